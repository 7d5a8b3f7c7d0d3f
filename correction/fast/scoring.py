"""From the posteriors of chunks alone to those in context, and to calibrated probabilities of printed forms."""

import numpy as np

from ocrdex.correction.base.arrays import Floats
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.fast.chunk_table import ChunkedBatch
from ocrdex.correction.lattice.arcs import Arcs
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.output.reporter import CalibratedLattice
from ocrdex.correction.scoring.as_printed import as_printed, misread_letters
from ocrdex.correction.scoring.decoding import decode_lattice
from ocrdex.correction.scoring.doubts import with_doubts
from ocrdex.correction.scoring.two_pass import MOST_RISE, clean_page_odds, expected_edits, noise_rate
from ocrdex.correction.spelling.printed_forms import PrintedForms

_CHANGE_BONUS = 1.0  # nats; offsets calibration, since this model has not learned from its own doubtful output


def calibrated(
    tokens: ChunkedBatch,
    arcs: Arcs,
    alone: Floats,
    generator: CandidateGenerator,
    forms: PrintedForms,
    context: LanguageModel | None = None,
) -> CalibratedLattice:
    letters, pages = np.array([*map(len, tokens.texts), 0], float), tokens.page_of[arcs["first"]]
    misread = misread_letters(tokens, arcs, alone > generator.settings.prune, forms)
    usual = generator.channel.expected_error_rate * forms.rates.misread_share
    noise, posteriors = noise_rate(expected_edits(pages, misread, alone, len(letters)), letters, usual), alone
    if context:
        change_costs = np.minimum(np.log(clean_page_odds(noise, generator.settings)), MOST_RISE)[pages] - _CHANGE_BONUS
        costs = arcs["cost"] + change_costs * (misread > 0)
        posteriors = decode_lattice(tokens, arcs, costs, context, generator.settings).posteriors
    printed = as_printed(tokens, arcs, posteriors, forms)
    return with_doubts(tokens, printed, tokens.unexplained, forms, generator.model.has_text, is_hasty=True)
