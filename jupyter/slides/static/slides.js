// A JupyterLab extension that presents the open notebook, one slide at a time, with its figures live.
// It imports nothing, so it needs no build step, and it stores nothing, so a restart forgets it.
(() => {
  const STYLE = new URL("slides.css", document.currentScript.src);
  // A slide is laid out this many pixels wide, and then scaled to the screen. A full one is laid out
  // wider, but never so wide that a figure of 900 would take under three quarters of the screen.
  const PROSE = 760, NARROWEST = 960, WIDEST = 1200, FOOTER = 14;
  const STEPS = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1, Home: -1e9, End: 1e9 };
  const TEXT_BOX = "input:not([type=checkbox]), textarea, [contenteditable=true]";

  function slidesOf(cells) {
    const slides = [];
    for (const cell of cells) {
      const kind = cell.model.getMetadata("slideshow")?.slide_type;
      if (kind === "skip" || kind === "notes") continue;
      if (kind === "slide" || kind === "subslide" || !slides.length) slides.push([]);
      slides.at(-1).push(cell);
    }
    return slides;
  }

  function titleOf(cell) {
    const words = cell.inputHidden && cell.model.sharedModel.getSource().match(/^# Figure: (.*)/);
    return words ? words[1].replace(/^([a-z]{2}|a )/, (w) => w[0].toUpperCase() + w[1]) : "";
  }

  function present(notebook) {
    const { node, viewportNode: page, notebookConfig: config } = notebook;
    const slides = slidesOf(notebook.widgets);
    if (!slides.length || node.popover) return;
    // Run All ends on the last cell, which is no place to start a lecture.
    const from = notebook.activeCellIndex % (notebook.widgets.length - 1);
    let at = slides.findLastIndex(([first]) => notebook.widgets.indexOf(first) <= from);
    let tabbed = false;

    const overflows = () =>
      page.getBoundingClientRect().height > innerHeight - FOOTER ||
      [...page.querySelectorAll("[data-slide-title] :is(.jp-RenderedMarkdown, .cm-scroller)")].some(
        (part) => part.scrollWidth > part.clientWidth,
      );
    function fit() {
      const prose = slides[at].every((cell) => cell.model.type === "markdown");
      for (let width = prose ? PROSE : NARROWEST; width <= WIDEST; width += 40) {
        node.style.setProperty("--slide-width", `${width}px`);
        node.style.setProperty("--slide-scale", innerWidth / width);
        if (!overflows()) break;
      }
    }
    function hide() {
      notebook.widgets.forEach((cell) => delete cell.node.dataset.slideTitle);
    }
    function show(step) {
      at = Math.min(Math.max(at + step, 0), slides.length - 1);
      hide();
      slides[at].forEach((cell) => (cell.node.dataset.slideTitle = titleOf(cell)));
      footer.children[1].textContent = `${at + 1} / ${slides.length}`;
      node.focus();
      fit();
      notebook.outerNode.scrollTop = 0;
    }

    function onKey(event) {
      if (event.key === "Tab") tabbed = true;
      if (event.ctrlKey || event.metaKey || event.altKey || event.key === "Tab") return;
      if (event.target.matches(TEXT_BOX) && !event.key.startsWith("Page")) return;
      // A control keeps left and right only for someone who reached it by keyboard.
      const onControl = event.target.closest(".jupyter-widgets");
      if (onControl && /^Arrow(Up|Down)/.test(event.key)) return;
      if (onControl && tabbed && event.key.startsWith("Arrow")) return;
      event.stopPropagation(); // or a clicker's "b" would insert a cell
      if (event.key === "Escape") leave();
      if (!STEPS[event.key]) return;
      event.preventDefault();
      show(STEPS[event.key]);
    }

    function leave() {
      listening.abort();
      growth.disconnect();
      footer.remove();
      hide();
      node.popover = null;
      node.classList.remove("lsqlib-slides");
      notebook.notebookConfig = config;
      if (document.fullscreenElement) document.exitFullscreen();
      notebook.activeCellIndex = notebook.widgets.indexOf(slides[at][0]);
      notebook.scrollToItem(notebook.activeCellIndex);
    }

    const footer = node.appendChild(document.createElement("nav"));
    footer.innerHTML = `<button title="Previous slide">‹</button><span></span>
      <button title="Next slide">›</button><button title="Leave the slides">✕</button>`;
    const [back, , forward, close] = footer.children;
    [back.onclick, forward.onclick, close.onclick] = [() => show(-1), () => show(1), leave];

    const listening = new AbortController(), options = { capture: true, signal: listening.signal };
    addEventListener("keydown", onKey, options);
    addEventListener("pointerdown", () => (tabbed = false), options);
    addEventListener("resize", fit, options);
    addEventListener("toggle", fit, options); // an answer unfolds
    addEventListener("fullscreenchange", () => document.fullscreenElement || leave(), options);
    // Shrink when a readout grows, but do not grow back: the slide would jitter under a slider.
    const growth = new ResizeObserver(() => overflows() && requestAnimationFrame(fit));
    growth.observe(page);

    notebook.notebookConfig = { ...config, windowingMode: "none" }; // lay out the far cells too
    node.classList.add("lsqlib-slides");
    node.popover = "manual"; // lifts the notebook above the rest of JupyterLab
    node.showPopover();
    show(0);
  }

  function activate(app) {
    document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href: STYLE }));
    app.commands.addCommand("lsqlib:present", {
      label: "Present",
      caption: "Present this notebook as slides. Escape leaves them.",
      execute: async ({ fullscreen = true }) => {
        const notebook = app.shell.currentWidget?.content;
        if (!notebook?.notebookConfig) return;
        if (fullscreen) await document.documentElement.requestFullscreen?.().catch(() => {});
        present(notebook);
      },
    });
  }

  // What JupyterLab expects of a prebuilt extension: a container of modules, each a list of plugins.
  const module = { __esModule: true, default: [{ id: "lsqlib-slides:plugin", autoStart: true, activate }] };
  (window._JUPYTERLAB ??= {})["lsqlib-slides"] = { init() {}, get: async () => () => module };
})();
