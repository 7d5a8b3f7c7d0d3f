from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.output.reporter import CalibratedLattice
from ocrdex.correction.scoring.calibration import temperature_scaled


def with_doubts(batch, printed, noise, odd, lexicon):
    is_keep = printed.arcs["kind"] == KEEP
    probabilities = temperature_scaled(printed.probabilities, is_keep)
    return CalibratedLattice(
        batch, printed.arcs, probabilities, 1 - probabilities[is_keep] * (1 - odd * (1 - printed.respelled))
    )
