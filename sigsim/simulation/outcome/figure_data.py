"""A closer look at one point, for the report's pictures."""

import base64
import dataclasses
import io
import math
import wave

import numpy as np
from numpy.typing import NDArray

from aggregation import Field, limit_model, limits
from aggregation.intensity import intensity
from aggregation.limit_model import laws
from links.modems.sampled import AudioLink, constellation_of, harmful_amplitude
from sigsim.kernels.random import derive
from sigsim.measure.apd import ApdCounter
from sigsim.measure.spectrum import Spectrogram
from sigsim.simulation.counting.chain import Chain
from sigsim.simulation.outcome.budget import budget
from sigsim.simulation.outcome.moment import moment
from sigsim.simulation.outcome.results import View
from sigsim.simulation.outcome.summary import Summary
from sigsim.simulation.planning.plan import Counting

_APD_SAMPLES = 1 << 19
_MOST_SAMPLES = 1 << 21
_SECONDS = 1.0  # of work for each picture
_SOUND_SECONDS = 3.0
_SCATTER = 3000
_MAPPED = 150
_KEPT_PLACEMENTS = 5000


def figure_data(point: int, summary: Summary, required_db: float | None) -> View:
    plan, link = dataclasses.replace(summary.plan, method=Counting(summary.plan.steady)), summary.plan.link
    bers = summary.estimates[plan.goal.judged if plan.goal.is_audio else "errors"]["rate"]
    constellation = constellation_of(link)
    placement = int(np.argsort(bers, kind="stable")[bers.size // 2])
    chain, rng = Chain(plan, placement), np.random.default_rng(derive(plan.key, "view"))

    apd, scatter = ApdCounter(), []
    cycle = plan.schedule.tiled
    samples = math.ceil(_APD_SAMPLES / cycle) * cycle if 0 < cycle < _MOST_SAMPLES else _APD_SAMPLES
    affordable = plan.schedule.frames_within(_SECONDS)
    frames = min(math.ceil(samples / plan.frame.samples), affordable)
    for block in chain.scene.blocks(-1, frames):
        noise, received = chain.observe(block)
        apd.add(noise)
        scatter.append(rng.choice(received, math.ceil(_SCATTER * block.frames / frames)))
    curve = apd.apd().thinned()

    shown = int(
        np.clip(
            max((4 * c if c < 4096 else c for c in plan.schedule.cycles), default=4096), 2048, _MOST_SAMPLES
        )
    )
    frames = min(math.ceil(shown / plan.frame.samples), max(affordable, math.ceil(128 / plan.frame.samples)))
    waveform, chosen = moment(plan, summary, placement, frames, affordable)
    spectrogram = Spectrogram(waveform.size, 64)
    spectrogram.add(waveform)
    cells = spectrogram.cells * (link.sample_rate / link.bandwidth / chain.scene.factor)

    emitters, distances, relaxations = {}, {}, {}
    probability = plan.goal.law_probability
    for source in plan.fields:
        assert source.placement
        own, field = chain.scene.placed[source.name], source.placement.field
        powers_db = 10 * np.log10(own.drawn.powers[:_MAPPED])
        places = intensity(field).distances(powers_db, rng) * np.exp(2j * np.pi * rng.random(powers_db.size))
        if own.drawn.places is not None:
            places = np.where(np.isnan(own.drawn.places[:_MAPPED]), places, own.drawn.places[:_MAPPED])
        powers_db += 10 * math.log10(own.drawn.common_gain)
        emitters[source.name] = [
            (*place, round(float(powers_db[rank]), 2), rank < own.emitters.powers.size)
            for rank, place in enumerate(_pairs(places))
        ]
        distances[source.name] = field.protection_distance
        relaxations[source.name] = _relaxations(field, probability)
    return View(
        point=point,
        half_distance=harmful_amplitude(link),
        apd_levels_db=curve.levels_db.tolist(),
        apd_shares=curve.shares.tolist(),
        constellation=_pairs(constellation.points) if constellation else [],
        received=_pairs(np.concatenate(scatter)) if constellation else [],
        sample_rate=link.sample_rate * chain.scene.factor,
        duration=waveform.size / chain.scene.factor / link.sample_rate,
        spectrogram_db=np.round(10 * np.log10(np.maximum(cells, 1e-20))).astype(int).tolist(),
        emitters=emitters,
        protection_distances=distances,
        powers_db={
            source.name: np.round(summary.powers_db(row)[:_KEPT_PLACEMENTS], 3).tolist()
            for row, source in enumerate(plan.fields)
        },
        budget={name: [vars(line) for line in lines] for name, lines in budget(plan, required_db).items()},
        placement_bers=bers[:_KEPT_PLACEMENTS].tolist() if plan.placements and not plan.goal.is_audio else [],
        laws={source.name: _law(source.field) for source in plan.fields},
        probability=probability,
        relaxations=relaxations,
        sound=_sound(chain, link) if isinstance(link, AudioLink) else None,
        moment=chosen,
    )


def _sound(chain: Chain, link: AudioLink) -> str:
    """Full modulation is at half of the file's range, and louder noise is cut off."""
    plan, file = chain.plan, io.BytesIO()
    frames = math.ceil(_SOUND_SECONDS * link.sample_rate / link.frame_samples)
    block = next(chain.scene.blocks(-1, 1))
    frames = min(frames, plan.schedule.frames_within(5 * _SECONDS))
    sound = chain.listen(dataclasses.replace(block, frames=frames, audited=False))
    with wave.open(file, "wb") as out:
        out.setparams((1, 2, link.audio_rate, sound.size, "NONE", ""))
        out.writeframes(np.rint(np.clip(sound / 2, -1, 1) * 32767).astype(np.int16).tobytes())
    return base64.b64encode(file.getvalue()).decode()


def _law(field: Field) -> list[tuple[float, float]]:
    law = laws(field)["aggregate"]
    low, high = np.interp([1e-4, 1 - 1e-4], law.shares, law.levels_db)
    levels = np.linspace(low, high, 61 if field.clusters else 241)
    return list(zip(levels.tolist(), np.interp(levels, law.levels_db, law.shares).tolist(), strict=True))


def _relaxations(field: Field, probability: float) -> dict[str, tuple[float, float, float]]:
    found = limits(field, 0.0, 0.0, probability)
    published = limit_model.published(found)
    return {
        name: (float(own.level), own.protection, float(found.exact.get(name, own).level))
        for name, own in published.items()
    }


def _pairs(values: NDArray) -> list[tuple[float, float]]:
    return [(round(value.real, 3), round(value.imag, 3)) for value in values.tolist()]
