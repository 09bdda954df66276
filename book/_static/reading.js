// Folds and tabs that open for a link, the switch for code, and maths typeset as it is needed.
window.reading = {};
(() => {
  const root = document.documentElement;
  const all = (selector) => [...document.querySelectorAll(`.bd-article ${selector}`)];
  const isFolded = (node) => node.closest("details:not([open]) > :not(summary), [hidden]") !== null;
  const linked = (hash) => document.getElementById(decodeURIComponent(hash.slice(1)));

  // Keeping the reader's place

  let target = null; // what a link led to, until the reader moves on
  for (const type of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    addEventListener(type, () => { target = null; }, { passive: true, capture: true });
  }

  // Run `change`, which alters heights, and scroll so that what is being read stays where it is.
  reading.keepPlace = (change) => {
    const isInView = (node) => !isFolded(node) && node.getBoundingClientRect().top > 0;
    const mark = scrollY > 0 && all(":is(h2, h3, p):not(summary > p)").find(isInView);
    const before = mark && mark.getBoundingClientRect().top;
    change();
    const moved = mark ? mark.getBoundingClientRect().top - before : 0;
    if (Math.abs(moved) >= 1) scrollBy({ top: moved, behavior: "instant" });
    target?.scrollIntoView({ behavior: "instant" });
  };

  // Tabs

  const buttonOf = (tab) => document.getElementById(`${tab.id}-tab`);

  function showTab(chosen) {
    for (const tab of chosen.parentElement.querySelectorAll(":scope > .tab")) {
      tab.hidden = tab !== chosen && "until-found"; // the browser's own search can still see it
      tab.tabIndex = tab === chosen ? 0 : -1;
      Object.assign(buttonOf(tab), { ariaSelected: tab === chosen, tabIndex: tab.tabIndex });
    }
  }

  function startTabs(set) {
    const tabs = [...set.querySelectorAll(":scope > .tab")];
    tabs.forEach((tab, place) => {
      const button = buttonOf(tab);
      const keys = { ArrowLeft: place - 1, ArrowRight: (place + 1) % tabs.length, Home: 0, End: -1 };
      tab.setAttribute("role", "tabpanel");
      tab.setAttribute("aria-labelledby", button.id);
      tab.addEventListener("beforematch", () => showTab(tab));
      button.addEventListener("click", () => showTab(tab));
      button.addEventListener("keydown", (event) => {
        if (!(event.key in keys) || event.altKey || event.metaKey) return;
        event.preventDefault();
        const next = tabs.at(keys[event.key]);
        showTab(next);
        buttonOf(next).focus();
      });
    });
    showTab(tabs[0]);
  }

  // Links into folds and tabs

  function unfold(node) {
    for (let box = node; (box = box.closest("details, .tab")); box = box.parentElement) {
      if (box.matches(".tab")) showTab(box);
      else box.open = true;
    }
  }

  function goTo(node) {
    if (!node?.closest(".bd-article")) return;
    showAllSections();
    unfold(node.closest(".fold")?.querySelector("details") ?? node); // it may be a fold's heading
    unfold(node);
    const isTabsHeading = node.matches(".tab, .tab > :is(span, h2, h3, h4, h5)");
    target = isTabsHeading ? node.closest(".tabs") : node;
    target.scrollIntoView({ behavior: "instant" });
  }

  function openFoldsForLinks() {
    goTo(linked(location.hash));
    addEventListener("hashchange", () => goTo(linked(location.hash)));
    document.addEventListener("click", ({ target: clicked }) => {
      // A second click on the same link changes no hash.
      if (clicked.closest("a")?.href === location.href) goTo(linked(location.hash));
    });
  }

  // Sphinx would mark the words that were searched for, but the theme makes it take every page
  // for the search page.
  function showSearchHits() {
    if (DOCUMENTATION_OPTIONS.pagename === "search") return;
    SphinxHighlight.highlightSearchWords();
    setTimeout(() => {
      const hits = all(".highlighted:not([role=tab] *)");
      if (!hits.length) return;
      // Of a set of tabs, the one with the first hit stays open, unless the link names another.
      reading.keepPlace(() => [...hits].reverse().forEach(unfold));
      if (location.hash) goTo(linked(location.hash));
      else if (!hits[0].closest("h1")) goTo(hits[0].closest("p, pre, td, th, h2, h3, h4"));
    }, 20); // it marks them after 10 ms
  }

  // The switch for code

  const CODE = {
    none: "Hide all code",
    main: "Show the code that is part of the argument, and fold the rest",
    all: "Show all code",
  };
  try {
    root.dataset.code = localStorage.getItem("code") ?? "main";
  } catch {
    root.dataset.code = "main"; // storage is forbidden, so the choice lasts for this page
  }

  function showCode(choice) {
    root.dataset.code = choice;
    for (const fold of all(".cell > details")) fold.open = choice === "all";
  }

  function addCodeSwitch() {
    if (!all(".cell_input").length) return;
    const choices = Object.entries(CODE).map(([value, title]) => `<label title="${title}">
      <input type="radio" name="code" value="${value}" autocomplete="off"
        ${value === root.dataset.code ? "checked" : ""}><span>${value}</span></label>`);
    document.querySelector(".article-header-buttons").insertAdjacentHTML("afterbegin",
      `<div class="code-switch" role="radiogroup" aria-label="Code">Code${choices.join("")}</div>`);
    showCode(root.dataset.code);
    document.querySelector(".code-switch").addEventListener("change", ({ target: { value } }) => {
      reading.keepPlace(() => showCode(value));
      try { localStorage.setItem("code", value); } catch { /* as above */ }
    });
  }

  // Maths: what is in view, then the rest a batch at a time, nearest first and folds last

  const BATCH = 2500; // characters of TeX, few enough that the page still answers promptly
  let waiting = [], firstScreenDone;
  reading.firstScreen = new Promise((resolve) => { firstScreenDone = resolve; });

  // Laying out a long chapter takes longer than typesetting its opening, so a visit that starts at
  // the top leaves the later sections out for a moment: until the opening is set, or is overdue.
  const OVERDUE = 1500; // milliseconds
  if (!location.hash && performance.getEntriesByType("navigation")[0]?.type === "navigate") {
    root.classList.add("opening");
    setTimeout(showAllSections, OVERDUE);
    reading.firstScreen.then(showAllSections);
  }

  function showAllSections() {
    root.classList.remove("opening");
  }

  function nextBatch() {
    const distance = (node) => {
      if (isFolded(node) || !node.offsetParent) return Number.MAX_VALUE;
      const { top, bottom } = node.getBoundingClientRect();
      return Math.max(top - innerHeight, -bottom, 0);
    };
    const ranked = waiting.map((node) => [distance(node), node]).sort(([a], [b]) => a - b);
    let room = ranked[0]?.[0] === 0 ? 0 : BATCH; // what is in view goes alone
    const batch = [];
    for (const [away, node] of ranked) {
      if (away > 0 && room <= 0) break;
      batch.push(node);
      room -= node.textContent.length;
    }
    return batch;
  }

  function typeset(batch) {
    // The search's marks would cut a formula's source in pieces.
    for (const node of batch) if (node.querySelector(".highlighted")) node.textContent += "";
    reading.keepPlace(() => MathJax.typeset(batch));
    for (const label of all("[role=tab] mjx-container")) label.removeAttribute("tabindex");
    const done = new Set(batch);
    waiting = waiting.filter((node) => !done.has(node));
  }

  async function typesetBatch() {
    // MathJax asks for a retry when it must first fetch one of its extensions.
    await MathJax._.mathjax.mathjax.handleRetriesFor(() => typeset(nextBatch()));
    performance.mark("typeset");
    await document.fonts.ready;
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  }

  async function typesetAll() {
    waiting = [...document.querySelectorAll(".math")];
    await typesetBatch().finally(firstScreenDone);
    while (waiting.length) await typesetBatch();
  }

  window.MathJax = {
    options: { processHtmlClass: "math" },
    // A fixed size: matching the text's would make widths depend on the reader's fonts.
    chtml: { matchFontHeight: false, scale: 1.13 },
    startup: { pageReady: typesetAll },
  };

  // Paper

  addEventListener("beforeprint", () => {
    const closed = all(".fold > details:not([open])");
    const { theme } = root.dataset;
    for (const fold of closed) fold.open = true;
    root.dataset.theme = "light";
    addEventListener("afterprint", () => {
      for (const fold of closed) fold.open = false;
      root.dataset.theme = theme;
    }, { once: true });
    if (waiting.length) typeset(waiting);
  });

  document.addEventListener("DOMContentLoaded", () => {
    addCodeSwitch();
    all(".tabs").forEach(startTabs);
    openFoldsForLinks();
    if (!document.querySelector("script[src*=mathjax]")) firstScreenDone();
    showSearchHits();
  });
})();
