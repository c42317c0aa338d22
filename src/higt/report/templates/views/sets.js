// A link's credible set: its markers, their list, and what the page says about them.
const SET_COLUMNS = ["rank", "marker", "chrom", "pos", "ref", "alt", "carriers", "pip", "lead"];
const LEAST_PURITY = 0.5;

// A set may list variants from the founders' VCF, which are not markers. Only those have carriers.
const ofVariants = (members) => Boolean(members[0]?.carriers);
const memberNoun = (members) => (ofVariants(members) ? "variant" : "marker");

// Return the markers of a link's credible set, the likeliest first.
function membersOf(link, { markers, members, pips, starts }) {
  return members.slice(starts[link.index], starts[link.index + 1]).map((row, i) => ({
    rank: i + 1, pip: pips[starts[link.index] + i], lead: markers.marker[row] === link.marker,
    ...Object.fromEntries(Object.entries(markers).map(([column, cells]) => [column, cells[row]])),
  }));
}

function describeSet(link, members) {
  const noun = memberNoun(members), likeliest = founderNames.length && !ofVariants(members) ? "marker" : "causal variant";
  const [best] = members, tied = members.filter(({ pip }) => pip === best.pip), lead = members.find((member) => member.lead);
  const doubt = Math.round(100 * (1 - link.pp_variant));
  const named = (tied.find((member) => member.lead) ?? best).marker;
  return [
    `Link ${link.link} has ${counted(link.set_size, noun)} in its 95% credible set.`,
    tied.length === 1 ? `The likeliest ${likeliest} is ${named}, with a posterior inclusion probability (pip) of ${format(best.pip)}.`
      : `The highest posterior inclusion probability (pip), ${format(best.pip)}, is shared by ${counted(tied.length, noun)}, such as ${named}.`,
    named === link.marker ? "That is also the lead marker."
      : `The lead marker, at which beta and p are given, is ${link.marker}${lead ? ` (pip ${format(lead.pip)})` : ""}.`,
    link.purity < LEAST_PURITY && `The set is impure: two of its ${noun}s have a correlation of only ${link.purity.toFixed(2)}.`,
    ofVariants(members) && doubt > 0 && `The pips allow for a chance of ${doubt}% that no single variant is the cause.`,
    members.length < link.set_size && (ofVariants(members) ? "Only the likeliest are listed, and credible_patterns.tsv sums up all by their carriers."
      : "This page has no room for the rest of the set, which is in credible_sets.tsv."),
  ];
}

// Return what a link's set assumes, and how its interval differs from it.
function contrastWithInterval(link, members) {
  if (ofVariants(members)) {
    return "The set lists variants of the founders, and the carriers are the founders that have alt. " +
      "Nearby variants with the same carriers cannot be told apart.";
  }
  if (founderNames.length) {
    return "The set lists the markers at which the founders' haplotypes explain the link best, and the causal variant should lie near one of them. " +
      (link.pp_variant == null ? "To get a set of variants, give the founders' VCF as data.founder_variants."
        : "No single variant of the founders' VCF explains it.");
  }
  return "The set lists markers, and assumes that the causal variant is one of them. The interval is " +
    `a stretch of the chromosome that ${link.purity < LEAST_PURITY ? "" : "covers the set and "}reaches the flanking markers, ` +
    "so it allows for a variant that was not genotyped. A marker inside the interval but outside the set is unlikely to cause this link.";
}

function showSet(link, members) {
  const ends = link.start == null ? [] : [...new Set([link.start, link.end])].map(formatPosition);
  say("locus-name", ...describeSet(link, members));
  say("locus-interval",
    ends.length && `The link's 95% interval is chromosome ${chromosome(link.chrom)}, ${ends.join(" to ")} ${data.axes.across.unit}.`,
    ends.length && contrastWithInterval(link, members));
  const shown = SET_COLUMNS.filter((column) => members.some((member) => (member[column] ?? "") !== ""));
  const columns = Object.fromEntries(shown.map((column) => [column, members.map((member) => member[column])]));
  const table = { shown, columns, rows: members, total: link.set_size };
  showTable(element("locus-set"), table, { name: `${linkFile(link)}_credible_set`, none: "" });
}
