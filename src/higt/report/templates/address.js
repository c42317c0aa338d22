// Each view has an address after the #. A view is opened only by going there, so Back and Forward work.
const TITLE = document.title;
const hotspotAddress = (name) => `#hotspot=${encodeURIComponent(name)}`;
const geneAddress = (id, link) => `#gene=${encodeURIComponent(id)}${link == null ? "" : `&link=${link}`}`;
const traitAddress = (name, locus, plot) =>
  `#trait=${encodeURIComponent(name)}${locus ? `&locus=${locus}` : ""}${plot == null ? "" : `&plot=${plot}`}`;
let drawing = Promise.resolve();

// Draw one view at a time, so that a slow one cannot overwrite the next.
function inTurn(draw) {
  drawing = drawing.then(draw, draw);
}

function showAddress() {
  const asked = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")); // an intron's id may end in +
  document.title = [asked.get("gene") ?? asked.get("hotspot") ?? asked.get("trait"), TITLE].filter(Boolean).join(" \u2013 ");
  if (asked.has("gene")) inTurn(() => openGene(asked.get("gene"), Number(asked.get("link"))));
  else if (asked.has("hotspot")) inTurn(() => openHotspot(asked.get("hotspot")));
  else if (asked.has("trait")) inTurn(() => openTrait(asked.get("trait"), asked.get("locus"), asked.has("plot") ? Number(asked.get("plot")) : null));
}

function go(address) {
  const before = location.hash;
  location.hash = address;
  if (location.hash === before) showAddress();
}

function followAddresses() {
  addEventListener("hashchange", showAddress);
  // The browser restores the scroll position after this event, so the page must be as it was by then.
  addEventListener("popstate", () => { if (!location.hash) element("gene-view").hidden = true; });
  addEventListener("click", ({ target }) => { if (target.closest("a.open")?.hash === location.hash) showAddress(); });
  showAddress();
}
