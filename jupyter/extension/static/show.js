// "Show me": a link such as #show?R=4 sets the figure above it, and pins it over the question.
import { holdPlace, isFigure } from "./running.js";

export const LINK = 'a[href="#show"], a[href^="#show?"]';
const ROOM_FOR_ANSWER = 110, SMALLEST_SCALE = 0.55, PATIENCE_MILLISECONDS = 60000;

export function followLinks(notebook, runner) {
  let unpin = () => {};
  async function follow(event) {
    const link = event.target.closest(LINK);
    if (!link) return;
    event.preventDefault();
    event.stopPropagation();
    const at = notebook.widgets.findIndex((cell) => cell.node.contains(link));
    const figure = notebook.widgets.slice(0, at).findLast(isFigure);
    if (!figure || event.type === "dblclick") return; // which would open the cell's editor
    link.classList.add("lsqlib-waiting");
    const shown = await setFigure(figure, runner, link.getAttribute("href").replace(/^#show\??/, ""));
    link.classList.remove("lsqlib-waiting");
    if (notebook.node.popover) return; // a slide has its own layout
    unpin();
    if (shown) unpin = pin(notebook, figure, notebook.widgets[at], link.closest("p, li") ?? link);
    else notebook.scrollToCell(figure); // where the error is
  }
  notebook.node.addEventListener("click", follow, true);
  notebook.node.addEventListener("dblclick", follow, true);
}

// Make the figure live if it is not, and hand it the setting. Says whether that was possible.
export async function setFigure(cell, runner, setting) {
  cell.node.dataset.setting = setting; // of two that wait for the figure, the later one counts
  cell.outputHidden = false;
  const outcome = await runner.ensure(cell);
  const until = Date.now() + (outcome?.failed ? 0 : PATIENCE_MILLISECONDS);
  let picture;
  while (!(picture = cell.node.querySelector(".lsqlib-picture:has(img)")) && Date.now() < until) {
    await new Promise((done) => setTimeout(done, 50));
  }
  picture?.dispatchEvent(new CustomEvent("lsqlib-show", { detail: cell.node.dataset.setting }));
  await picture?.querySelector("img").decode().catch(() => {});
  return Boolean(picture);
}

// Hold the figure at the top of the window while its questions scroll beneath. Returns the undo.
function pin(notebook, figure, questions, question) {
  const { outerNode: outer } = notebook, { node } = figure;
  const box = (part) => part.getBoundingClientRect();
  node.style.minHeight = "";
  node.classList.add("lsqlib-pinned");
  const picture = box(node.querySelector(".lsqlib-picture"));
  const excess = box(node).height + box(question).height + ROOM_FOR_ANSWER - outer.clientHeight;
  const scale = Math.min(Math.max(1 - excess / picture.height, SMALLEST_SCALE), 1);
  node.style.setProperty("--picture-width", `${scale * picture.width}px`);

  function follow() {
    // Near the end of its questions, the figure scrolls away with them.
    const spare = box(questions.node).bottom - box(outer).top - box(node).height - 40;
    node.style.top = `${Math.min(spare, 0) - parseFloat(getComputedStyle(outer).paddingTop)}px`;
    if (box(questions.node).bottom < box(outer).top || box(node).top > box(outer).bottom) unpin();
  }
  function unpin() {
    outer.removeEventListener("scroll", follow);
    outer.style.scrollPaddingTop = "";
    const release = holdPlace(notebook);
    node.classList.remove("lsqlib-pinned");
    node.style.removeProperty("top");
    node.style.removeProperty("--picture-width");
    release();
  }
  outer.scrollTop += box(question).top - box(outer).top - box(node).height - 8;
  outer.style.scrollPaddingTop = `${box(node).height}px`; // so that Tab never lands under the figure
  follow();
  outer.addEventListener("scroll", follow);
  return unpin;
}
