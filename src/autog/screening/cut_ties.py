"""Dropping people for their missing values also cuts their partners' ties."""

from collections.abc import Iterator

from autog.caveats import Caveat

_WARN_SHARE_CUT = 0.05


def cut_ties_warnings(cut: int, left: int, remedy: str) -> Iterator[Caveat]:
    if cut > _WARN_SHARE_CUT * (cut + left):
        yield Caveat(
            "ties_cut",
            "Dropping units with missing values cut {lost:,} ties ({share:.1%}). Their "
            "partners now seem to have fewer ties than they do, which tends to shrink "
            "spillover effects and makes intervals cover less often.",
            "{remedy}",
            lost=cut,
            share=cut / (cut + left),
            remedy=remedy,
        )
