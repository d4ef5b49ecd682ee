// Run a course notebook's cells: any one in a fresh kernel, or every figure without moving the page.
const SETTLE_MILLISECONDS = 1500; // widgets are drawn a little after their cell has run

export const isFigure = (cell) =>
  cell?.model.type === "code" && cell.model.sharedModel.getSource().startsWith("# Figure");

export class Runner {
  constructor(panel, CodeCell, warn) {
    Object.assign(this, { notebook: panel.content, session: panel.sessionContext, CodeCell, warn });
    this.ran = new WeakSet(); // the cells whose outputs belong to the present kernel
    const forget = () => (this.ran = new WeakSet());
    this.session.kernelChanged.connect(forget);
    this.session.statusChanged.connect((_, status) => status.endsWith("restarting") && forget());
  }

  get codeCells() {
    return this.notebook.widgets.filter((cell) => cell.model.type === "code");
  }

  // Called just before a cell is sent. The kernel takes requests in order, so ours runs first.
  // Resolves to whether the reader interrupted it.
  prepare(cell) {
    this.ran.add(cell);
    const above = this.codeCells
      .slice(0, this.codeCells.indexOf(cell))
      .map(({ model }) => [model.id, model.sharedModel.getSource()]);
    const request = JSON.stringify({ cell: cell.model.id, above });
    // JSON's quoting is Python's too.
    const code = `__import__("importlib").import_module("lsqlib._catch_up").run(${JSON.stringify(request)})`;
    const asked = this.session.session.kernel.requestExecute({ code, silent: true, stop_on_error: false });
    return asked.done.then(
      ({ content: { ename, evalue } }) => {
        if (ename?.startsWith("CellAbove")) this.warn(evalue);
        const interrupted = ["CellAboveInterrupted", "KeyboardInterrupt"].includes(ename);
        if (interrupted) this.ran.delete(cell); // it runs without the cells that it needs
        return interrupted;
      },
      () => false, // the kernel was restarted
    );
  }

  // Run a figure's cell, unless this kernel has. Its old height is kept meanwhile, so that the page is still.
  async ensure(cell) {
    await this.session.ready;
    if (this.session.hasNoKernel) await this.session.startKernel();
    const wiped = !cell.model.outputs.length && cell.model.executionState !== "running";
    if (this.session.hasNoKernel || cell.isDisposed || (this.ran.has(cell) && !wiped)) return;
    const { style, offsetHeight } = cell.node;
    style.minHeight = `${offsetHeight}px`;
    const preparing = this.prepare(cell);
    try {
      const { status, ename } = (await this.CodeCell.execute(cell, this.session))?.content ?? {};
      if (ename === "KeyboardInterrupt") this.ran.delete(cell);
      return { failed: status === "error", interrupted: (await preparing) || ename === "KeyboardInterrupt" };
    } finally {
      setTimeout(() => (style.minHeight = ""), SETTLE_MILLISECONDS / 2);
    }
  }

  // The figure after a "build it" draws the reader's function, so it should be live to show it.
  wakeFigureAfter(cell) {
    const figure = this.codeCells.slice(this.codeCells.indexOf(cell)).find(isFigure);
    if (figure && cell.model.getMetadata("tags")?.includes("build-it")) this.ensure(figure);
  }

  makeLive() {
    return (this.making ??= this.runFigures().finally(() => (this.making = null)));
  }

  // The other cells run as the figures need them. None runs twice, which could undo the reader's work.
  async runFigures() {
    const release = holdPlace(this.notebook);
    try {
      for (const cell of this.codeCells.filter(isFigure)) {
        const outcome = await this.ensure(cell);
        if (outcome?.interrupted) break;
      }
    } catch (error) {
      if (!error.message?.startsWith("Canceled")) throw error; // as it is by a restart
    } finally {
      await new Promise((done) => setTimeout(done, SETTLE_MILLISECONDS));
      release();
    }
  }
}

// Keep what the reader sees in its place while cells above change height. They may still scroll.
export function holdPlace({ outerNode: outer, viewportNode: page, widgets }) {
  const depth = (node) => node.getBoundingClientRect().top + outer.scrollTop;
  let anchor, before;
  function correct() {
    if (anchor?.offsetHeight) outer.scrollTop += depth(anchor) - before;
    const edge = outer.getBoundingClientRect().top;
    anchor = widgets.find(({ node }) => node.offsetHeight && node.getBoundingClientRect().top >= edge)?.node;
    before = anchor && depth(anchor);
  }
  const growth = new ResizeObserver(correct);
  outer.style.overflowAnchor = "none"; // or the browser would make the same correction again
  correct();
  growth.observe(page);
  outer.addEventListener("scroll", correct);
  return () => {
    correct();
    growth.disconnect();
    outer.removeEventListener("scroll", correct);
    outer.style.overflowAnchor = "";
  };
}
