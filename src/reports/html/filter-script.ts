/** This script filters the timeline. Where scripts are blocked, as in some CI viewers, the form stays hidden. */
export const FILTER_SCRIPT = `
const form = document.querySelector('#timeline form');
const tasks = [...document.querySelectorAll('.task')];
form.hidden = false;
form.addEventListener('submit', (event) => event.preventDefault());
form.addEventListener('input', () => {
  const show = form.elements.show.value;
  const wanted = form.elements.search.value.trim().toLowerCase();
  for (const task of tasks) {
    const name = task.querySelector('.name').textContent.toLowerCase();
    task.hidden = !name.includes(wanted) || (show !== '' && !(show in task.dataset));
  }
  document.querySelector('#no-match').hidden = tasks.some((task) => !task.hidden);
});
`;
