export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --well: #f3f4f7; --line: #e1e4ea; --text: #1b2029; --quiet: #5d6675;
  --green: #178249; --red: #cf2a3a; --blue: #2569d3; --amber: #9a6400; --violet: #7444dd;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1218; --card: #171b23; --well: #10141b; --line: #2a303c; --text: #e5e9f0; --quiet: #97a1b2;
    --green: #43c583; --red: #ff6f7b; --blue: #68a5ff; --amber: #e5ae45; --violet: #b69aff;
  }
}
.success { --tone: var(--green); }
.failed { --tone: var(--red); }
.cached { --tone: var(--blue); }
.cancelled, .allowed { --tone: var(--amber); }
.skipped { --tone: var(--quiet); }

* { box-sizing: border-box; }
[hidden] { display: none !important; }
body {
  max-width: 1280px; margin: 0 auto; padding: 28px clamp(12px, 3vw, 36px) 40px;
  background: var(--page); color: var(--text);
  font: 14px/1.45 Inter, system-ui, -apple-system, "Segoe UI", sans-serif; font-variant-numeric: tabular-nums;
}
h1, h2, p, ul, ol, dl, dd, pre { margin: 0; padding: 0; }
h1 { font-size: 26px; letter-spacing: -0.02em; overflow-wrap: anywhere; }
h2 { font-size: 16px; }
b, h1, h2 { font-weight: 600; }
ul, ol { list-style: none; }
section { margin-top: 26px; }
summary { cursor: pointer; }
.quiet { color: var(--quiet); }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 8px; }

header, .heading { display: flex; flex-wrap: wrap; gap: 10px 32px; justify-content: space-between; align-items: end; }
.verdict {
  display: inline-block; margin-left: 6px; padding: 3px 11px; border-radius: 99px; vertical-align: 4px;
  background: color-mix(in srgb, var(--tone) 12%, transparent); color: var(--tone);
  font-size: 13px; letter-spacing: 0;
}
.totals { display: flex; flex-wrap: wrap; gap: 4px 28px; color: var(--quiet); font-size: 13px; }
.totals b { display: block; color: var(--tone, var(--text)); font-size: 22px; line-height: 1.2; }

.failure { margin-top: 10px; border-left: 3px solid var(--tone); overflow: hidden; }
.failure summary { padding: 10px 14px; overflow-wrap: anywhere; }
.message { margin-left: 8px; color: var(--tone); white-space: pre-wrap; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 16px; padding: 0 14px 12px; align-items: baseline; }
dt { color: var(--quiet); font-size: 13px; }
dd, pre { font: 12.5px/1.55 var(--mono); white-space: pre-wrap; overflow-wrap: anywhere; }
/* A reversed column starts scrolled to its end, where the error is. */
.output {
  display: flex; flex-direction: column-reverse; max-height: 340px; overflow: auto;
  padding: 10px 14px; border-top: 1px solid var(--line); background: var(--well);
}

form { display: flex; flex-wrap: wrap; gap: 6px 16px; align-items: center; font-size: 13px; accent-color: var(--violet); }
label { display: flex; gap: 5px; align-items: center; cursor: pointer; }
input { margin: 0; font: inherit; color: inherit; }
input[type=search] { padding: 4px 10px; border: 1px solid var(--line); border-radius: 6px; background: var(--card); }
#timeline .card { margin-top: 10px; overflow: clip; }
#no-match { padding: 14px; }
.task { border-top: 1px solid var(--line); content-visibility: auto; contain-intrinsic-size: auto 30px; }
.row {
  display: grid; grid-template-columns: minmax(110px, 25%) 92px 62px 1fr; column-gap: 12px;
  align-items: center; height: 30px; padding: 0 14px 0 10px; font-size: 13px; white-space: nowrap;
}
.row:not(.axis):hover { background: var(--well); }
.axis { position: sticky; top: 0; z-index: 1; background: var(--card); color: var(--quiet); font-size: 12px; }
.axis .track span { position: absolute; padding-left: 5px; }
.name { position: relative; padding-left: calc(18px + var(--depth, 0) * 16px); overflow: hidden; text-overflow: ellipsis; }
.task > .row .name, .task > details > summary .name { font-weight: 600; }
summary.row::-webkit-details-marker { display: none; }
summary .name::before {
  content: ""; position: absolute; top: 50%; width: 6px; height: 6px; margin: -3px 0 0 -15px;
  border: solid var(--quiet); border-width: 0 1.5px 1.5px 0; rotate: -45deg;
}
[open] > summary .name::before { rotate: 45deg; margin-top: -5px; }
.key::after, [data-critical] > details > summary .name::after, [data-critical] > .row .name::after {
  content: ""; display: inline-block; width: 7px; height: 7px; margin: 0 2px 1px 8px; background: var(--violet); rotate: 45deg;
}
.status { color: var(--tone); }
.time { color: var(--quiet); text-align: right; }
.track {
  position: relative; height: 100%; line-height: 30px; text-indent: 8px; overflow: hidden; text-overflow: ellipsis; color: var(--quiet);
  background: linear-gradient(to right, var(--line) 1px, transparent 1px) 0 0 / var(--tick) 100%;
}
.track span { text-indent: 0; }
.track i { position: absolute; top: 11px; height: 8px; min-width: 3px; border-radius: 3px; background: color-mix(in srgb, var(--tone) 62%, var(--card)); }
.task > .row i, .task > details > summary i { top: 8px; height: 14px; }
[data-critical] > .row i, [data-critical] > details > summary i { background: var(--tone); }

#critical-path ol { display: flex; flex-wrap: wrap; gap: 8px 0; margin-top: 10px; }
#critical-path .card { display: inline-block; padding: 5px 11px; border-color: var(--violet); overflow-wrap: anywhere; }
#critical-path li:not(:last-child)::after { content: "→"; margin: 0 9px; color: var(--violet); }

@media (max-width: 640px) {
  .totals { column-gap: 18px; }
  .row { grid-template-columns: 34% 62px 44px 1fr; column-gap: 6px; font-size: 12px; }
  .axis .track span:not(:nth-child(4n + 1)) { display: none; }
}
`;
