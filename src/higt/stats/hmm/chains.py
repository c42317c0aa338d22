"""The Markov chain of founders along a haplotype, in each of R/qtl2's types of cross.

Between two loci a haplotype either stays with its founder, or draws a founder afresh from the
founders' shares in the population, which may give the same one. A type of cross is thus described
by those shares and by the probability of staying, as a function of the recombination fraction r.
"""

from dataclasses import dataclass

import numpy as np

from higt.stats.arrays import Floats, Ints

# The Diversity Outbred stock began with 144 partly inbred lines of the Collaborative Cross. This is
# how many came from each generation of sib mating. R/qtl2 takes a heterogeneous stock to begin with
# the first such generation.
PROGENITORS = {"do": dict(enumerate((21, 64, 24, 10, 5, 9, 5, 3, 3), 4)), "hs": {1: 1}}
LEAST_R = 1e-12  # keeps every state possible after many markers at one position
OUTBRED = "do", "hs", "ail", "genail"  # the families whose two haplotypes differ
# The share of each place in the funnel in the X chromosome of lines from sib mating.
X_SHARES = {2: (2, 1), 4: (1, 1, 1, 0), 8: (1, 1, 2, 0, 1, 1, 0, 0)}


@dataclass(frozen=True)
class Pedigree:
    """How an individual was bred.

    Attributes:
        family: R/qtl2's cross type without its number of founders, such as "do" or "riself".
        shares: Each founder's share in the population. They add up to one.
        funnel: The founders' numbers, from 0, in the order in which they were crossed.
        generation: The number of generations of outbreeding, in the families that have it.
    """

    family: str
    shares: tuple[float, ...]
    funnel: tuple[int, ...]
    generation: int = 2
    male: bool = False

    @staticmethod
    def balanced(family: str, founders: int, generation: int = 2) -> "Pedigree":
        """Return a female's pedigree in which the founders have equal shares and are in order."""
        return Pedigree(family, (1 / founders,) * founders, tuple(range(founders)), generation)


@dataclass(frozen=True)
class Chain:
    """The Markov chain of one chromosome of an individual.

    Attributes:
        order: The founder that each state stands for.
        prior: The probability of each state.
        moves: Intervals by moves. Column k is the probability of a draw among the 2^k adjacent
            states that include the present one, so column 0 is that of staying. What the columns
            leave is the probability of a draw from `prior`.
        diploid: Whether there are two such haplotypes, which are independent.
    """

    order: Ints
    prior: Floats
    moves: Floats
    diploid: bool


def chain_of(pedigree: Pedigree, r: Floats, on_x: bool) -> Chain:
    """Return an individual's chain over intervals with the recombination fractions `r`."""
    family, order = pedigree.family, np.array(pedigree.funnel)
    r = np.maximum(r, LEAST_R)
    prior, moves = np.array(pedigree.shares)[order], [_staying(pedigree, r, on_x)]
    if family == "risib" and on_x:
        prior = np.divide(X_SHARES[len(order)], sum(X_SHARES[len(order)]))
    while family == "riself" and 4 * 2 ** len(moves) <= len(order):
        # Each earlier round of the funnel adds a meiosis between founders that lie side by side.
        moves = [moves[0] * (1 - r), moves[0] * r, *moves[1:]]
    diploid = family in OUTBRED and not (on_x and pedigree.male)
    return Chain(order, prior, np.stack(moves, axis=1), diploid)


def _staying(pedigree: Pedigree, r: Floats, on_x: bool) -> Floats:
    """Return the probability that a haplotype crosses each interval without a fresh draw."""
    family, generation, founders = pedigree.family, pedigree.generation, len(pedigree.funnel)
    if family == "riself":
        return (1 - 2 * r) / (1 + 2 * r)
    if family == "risib":
        return (1 - 2 * r) / (1 + (4 if on_x else 6) * r)
    if family == "magic":
        return (1 - r) ** 3 / (1 + 2 * r)
    if family in ("genail", "genril"):  # X recombines only in females, who carry two thirds of it
        return np.asarray((1 - r) ** (generation * (2 / 3 if on_x else 1)))
    if family in PROGENITORS:
        same = _sib_mated(r, PROGENITORS[family], on_x)
        female, male = (same - 1 / founders) / (1 - 1 / founders)
        return _outbred(female, male, r, generation - 1, on_x)[int(pedigree.male)]
    # An F1's haplotypes are of two different founders, so that a crossover always changes founder.
    gamete = 1 - r * founders / (founders - 1)
    on_x = on_x and family == "ail"
    female = (gamete + 1) / 2 if on_x else gamete
    return _outbred(female, gamete, r, generation - 2, on_x)[int(pedigree.male)]


def _outbred(
    female: Floats, male: Floats, r: Floats, generations: int, on_x: bool
) -> tuple[Floats, Floats]:
    """Carry the probability of staying in females and males through generations of random mating.
    A son's X is a gamete of his mother. A daughter also has her father's X, unchanged."""
    if not on_x:
        return (female * (1 - r) ** generations,) * 2
    for _ in range(generations):
        female, male = ((1 - r) * female + male) / 2, (1 - r) * female
    return female, male


def _sib_mated(r: Floats, lines: dict[int, int], on_x: bool) -> Floats:
    """Return the probability that two loci on a haplotype are of the same founder, in the female
    and the male offspring (two rows) of eight-way lines. `lines` counts them by generation.

    The recurrence also follows that probability for loci on the two haplotypes of an individual
    (`within`), and for loci in a sister and her brother (`between`).
    """
    female, male = 1 - r / 2 if on_x else 1 - r, 1 - r
    within, between, total = np.zeros_like(r), np.zeros_like(r), np.zeros((2, len(r)))
    for generation in range(max(lines) + 1):
        gamete = (1 - r) * female + r * within
        within, between = between, (female + within) / 4 + between / 2
        female, male = (gamete + male) / 2 if on_x else gamete, gamete
        total += lines.get(generation, 0) * np.array([female, male])
    return total / sum(lines.values())
