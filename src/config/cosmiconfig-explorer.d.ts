// cosmiconfig ships this class without its types.
declare module 'cosmiconfig/dist/ExplorerSync.js' {
  import type { CosmiconfigResult, OptionsSync } from 'cosmiconfig';

  export class ExplorerSync {
    constructor(options: Partial<OptionsSync> & { moduleName: string });
    search(from: string): CosmiconfigResult;
    getSearchPlacesForDir(
      folder: { path: string; isGlobalConfig: boolean },
      globalPlaces: string[],
    ): string[];
  }
}
