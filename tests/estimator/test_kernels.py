"""The compiled loops against numpy and closed forms, for each kind of processor that this one can be."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

import sieye
from sieye.estimator.kernels import binding, compiling
from sieye.estimator.model.features import edge_signals, probe_responses
from sieye.estimator.model.learning import MODEL_SIZES, Trainer
from sieye.estimator.model.link_model import WINDOW_TICKS, LinkModel, interpolation_matrix
from sieye.estimator.model.network import QUANTUM, Network, train
from sieye.estimator.model.slots import amplitudes_of
from sieye.estimator.model.table import TICKS
from sieye.estimator.statistics.descent import descend
from sieye.estimator.statistics.design_points import FOUND_BY_A_SEARCH, find_design_points
from sieye.estimator.statistics.gradient import voltage_gradient
from sieye.estimator.statistics.markov_chains import chain_means
from sieye.estimator.statistics.patterns import PatternSpace
from sieye.estimator.statistics.proposals import Tilts
from sieye.estimator.statistics.weighted_sample import WeightedSample
from sieye.eye.ber_map import VOLTAGE_LEVELS
from sieye.simulation.jitter import EdgeJitter
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import survey_link
from sieye.simulation.window import SAMPLES_PER_UI, TIMES
from sieye.simulation.work import Work

LINKS = {
    "wire": ("paper", {"jitter.dcd": "0.02UI"}),
    "levels": ("pam4", {"equaliser.post1": -0.1, "equaliser.dfe": 2}),
    "lanes": ("memory-bus", {"crosstalk.clock": "unrelated"}),
}
MIDDLE = len(TIMES) // 2


@pytest.fixture(autouse=True, params=binding.usable_variants())
def variant(request, monkeypatch):
    monkeypatch.setattr(binding, "usable_variants", lambda: [request.param])


@cache
def trained(name):
    example, values = LINKS[name]
    simulator = Simulator(sieye.load_study(example).with_values(values), Work())
    survey = survey_link(simulator)
    trainer = Trainer(simulator, survey, 0.15)
    trainer.gather(280)
    return survey, trainer.fit(1, 0.01), trainer.records[0], EdgeJitter.of(simulator.study)


def space_of(name, *, learned=True, **jitter):
    survey, correction, _, usual = trained(name)
    return PatternSpace(LinkModel(survey, correction if learned else None), replace(usual, **jitter), None)


def plain_draws(space, count, side=1):
    tilts = Tilts(space)
    return tilts.draw(np.zeros((1, tilts.size)), np.array([count]), side, np.random.default_rng(0))


def test_the_header_has_the_sizes_that_python_has():
    sizes = [binding.SIZES[name] for name in ("TICKS", "SAMPLE_TICKS", "WINDOW", "VOLTAGE_LEVELS")]
    assert sizes == [TICKS, TICKS // SAMPLES_PER_UI, len(TIMES), VOLTAGE_LEVELS]
    for first, second in (size.units for size in MODEL_SIZES[1:]):
        assert binding.padded(first) == first + 1 <= binding.SIZES["MOST_WIDTH"]
        assert second <= binding.SIZES["MOST_UNITS"]


@pytest.mark.parametrize("name", LINKS)
def test_a_record_is_the_sum_of_its_edges(name):
    survey, _, record, _ = trained(name)
    samples = np.arange(record.sample(1), len(record.probe), 101)
    linear, signals = 0, 0
    for lane, (symbols, shifts) in enumerate(zip(record.symbols, record.shifts, strict=True)):
        steps = np.diff(amplitudes_of(survey, lane, symbols), prepend=0)
        starts = np.append(-1000, np.arange(1, len(steps)) + shifts[1:] / TICKS)
        for step, start in zip(steps[steps != 0], starts[steps != 0], strict=True):
            ages = (samples - record.sample(0)) / SAMPLES_PER_UI - start
            linear = linear + abs(step) * probe_responses(survey, lane, ages)[int(step > 0)]
            signals = signals + abs(step) * edge_signals(survey, lane, ages)[int(step > 0)]
    assert record.linear[samples] == pytest.approx(linear, abs=1e-4)
    assert record.signals[samples] == pytest.approx(signals, abs=1e-3)


@pytest.mark.parametrize("stride", [1, 2, 4])
@pytest.mark.parametrize("name", LINKS)
def test_a_window_is_what_the_network_makes_of_the_record(name, stride):
    survey, correction, record, _ = trained(name)
    model = LinkModel(survey, replace(correction, stride=stride))
    slots, bits = model.slots, np.arange(55, 95)
    taken = slots.lanes, np.clip(bits[:, None] + slots.places, 0, record.symbols.shape[1] - 1)
    windows = model.windows(record.symbols[taken], record.shifts[taken] * ~slots.is_first)
    for bit, window in zip(bits, windows, strict=True):
        samples = record.sample(bit + TIMES[0]) + np.arange(len(TIMES))
        decisions = 2 * record.symbols[0, bit - 1 - np.arange(len(survey.dfe))] / (survey.levels - 1) - 1
        corrections = correction.at(record.signals, samples[::stride]) @ interpolation_matrix(stride)
        feedback = decisions @ np.array(survey.dfe) / survey.swing
        assert window == pytest.approx(record.linear[samples] + corrections - feedback, abs=2e-3)


@pytest.mark.parametrize("name", LINKS)
def test_one_time_is_read_as_the_window_has_it(name):
    space = space_of(name)
    patterns, places = plain_draws(space, 65), np.arange(0, len(TIMES), 4)
    wanted = space.windows(patterns)[np.arange(65), places]
    assert space.volts_at(patterns, WINDOW_TICKS[places]) == pytest.approx(wanted, abs=1e-5)


def test_edges_are_shifted_as_the_jitter_says():
    space = space_of("wire")
    patterns = plain_draws(space, 50)
    inputs = space.model.survey.inputs(patterns.symbols, 2)
    wanted = TICKS * space.jitter.shifts(inputs, patterns.phase[:, 0], patterns.z)
    assert np.abs(space.shifts(patterns) - wanted)[:, 1:][np.diff(inputs) != 0].max() < 0.501


@pytest.mark.parametrize("name", LINKS)
def test_the_gradient_is_the_change_that_each_symbol_makes(name):
    space = space_of(name)
    patterns, times, top = plain_draws(space, 6), WINDOW_TICKS[[MIDDLE] * 6], space.levels - 1
    gradient = voltage_gradient(space, patterns, times)
    for slot in set(range(space.length)) - {space.bit}:
        symbols = patterns.symbols.copy()
        symbols[:, slot] = np.where(2 * symbols[:, slot] < top, top, 0)
        change = space.volts_at(replace(patterns, symbols=symbols), times) - space.volts_at(patterns, times)
        step = (symbols - patterns.symbols)[:, slot] / top
        assert gradient[:, slot] * step == pytest.approx(change, abs=1e-5)


def test_a_descent_finds_the_worst_of_all_patterns():
    space = space_of("wire", learned=False, sigma=0.0, amplitude=0.0, dcd=0.0)
    every = space.blank(2**space.length)
    every.symbols[:] = np.arange(len(every))[:, None] >> np.arange(space.length) & 1
    every.symbols[:, space.bit] = 1
    patterns, times = plain_draws(space, 8), WINDOW_TICKS[[MIDDLE] * 8]
    descend(space, patterns, times, np.ones(8), [0.5] * 3)
    least = space.volts_at(every, np.full(len(every), times[0])).min()
    assert space.volts_at(patterns, times).min() == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("name", LINKS)
def test_a_descent_ends_below_random_patterns_and_within_the_jitter(name):
    space = space_of(name)
    patterns, times = plain_draws(space, 2000), WINDOW_TICKS[[MIDDLE] * 2000]
    least, few = space.volts_at(patterns, times).min(), patterns[:10]
    descend(space, few, times[:10], np.ones(10), [0.7, 0.35, 0.12])
    assert np.median(space.volts_at(few, times[:10])) < least
    assert space.sides(few.symbols).all()
    assert np.abs(few.z).max() <= space.jitter.limit


@pytest.mark.parametrize("name", LINKS)
def test_kicks_gain_on_a_descent_and_keep_the_symbol_and_the_jitter(name):
    space, times = space_of(name), WINDOW_TICKS[[MIDDLE] * 40]
    plain, kicked = plain_draws(space, 40), plain_draws(space, 40)
    descend(space, plain, times, np.ones(40), [0.7, 0.35])
    descend(space, kicked, times, np.ones(40), [0.7, 0.35], kicks=3 * space.length, seed=1)
    assert space.volts_at(kicked, times).mean() < space.volts_at(plain, times).mean()
    assert space.sides(kicked.symbols).all()
    assert np.abs(kicked.z).max() <= space.jitter.limit


def test_design_points_have_their_radius_and_beat_random_patterns():
    space, times = space_of("wire", limit=9.0), WINDOW_TICKS[[MIDDLE] * 4]
    found = find_design_points(
        space, 1, times, np.full(4, 6.0), plain_draws(space, 50), np.random.default_rng(0)
    )
    assert np.linalg.norm(found.z, axis=1) == pytest.approx(6, abs=1e-3)
    random = space.depths_at(plain_draws(space, 5000), np.full(5000, times[0]))
    assert np.median(space.depths_at(found, times.repeat(FOUND_BY_A_SEARCH))) < random.min()


def test_a_search_from_a_known_error_loses_none_of_its_depth():
    space, times, radii = space_of("lanes", limit=9.0), WINDOW_TICKS[[MIDDLE] * 3], np.full(3, 6.0)
    known, random, depths = plain_draws(space, 50), np.random.default_rng(0), []
    for _ in range(6):
        found = find_design_points(space, 1, times, radii, known, random)
        own = space.depths_at(found, times.repeat(FOUND_BY_A_SEARCH))
        known = found[[own.argmin()]]
        depths.append(own.min())
    assert np.diff(depths).max() < 1e-4
    assert depths[-1] < depths[0] - 1e-3


@pytest.mark.parametrize("limit", [1.5, 5.0, 11.0])
@pytest.mark.parametrize("shift", [0.0, -3.0, 9.0])
def test_draws_have_their_tilted_distribution(limit, shift):
    space = space_of("levels", limit=limit)
    family = Tilts(space)
    tilt = np.zeros((1, family.size))
    tilt[0, [space.bit - 1, space.length + space.bit]] = 3, shift
    drawn = family.draw(tilt, np.array([20_000]), 1, np.random.default_rng(0))
    wanted = stats.truncnorm(-limit - shift, limit - shift, shift)
    assert stats.kstest(drawn.z[:, space.bit], wanted.cdf).statistic < 2e-4
    assert stats.kstest(drawn.z[:, 0], stats.truncnorm(-limit, limit).cdf).pvalue > 0.01
    chances = np.exp(np.arange(4))
    assert np.bincount(drawn.symbols[:, space.bit - 1]) == pytest.approx(
        20_000 * chances / chances.sum(), abs=2
    )
    assert abs(np.corrcoef(drawn.z[:, space.bit], drawn.symbols[:, space.bit - 1])[0, 1]) < 0.03


@cache
def sampled():
    space = space_of(
        "wire", limit=10.0, amplitude=0.0
    )  # with PJ, the tilts seek late phases, and not RJ alone
    family = Tilts(space)
    sample = WeightedSample(space, family, 1, np.linspace(-0.5, 1.5, VOLTAGE_LEVELS))
    sample.add(np.zeros((1, family.size)), np.array([5_001]))
    tilts = family.of_moved_edges(1)
    sample.add(tilts, np.full(len(tilts), 1_000))
    return space, sample


def test_weights_give_a_gaussian_tail():
    space, sample = sampled()
    has_edge = sample.patterns.symbols[:, space.bit - 1] == 0
    for sigmas in (2, 5, 8):
        chance = sample.weights[has_edge & (sample.patterns.z[:, space.bit] > sigmas)].sum()
        assert chance == pytest.approx(stats.norm.sf(sigmas) / 2, rel=0.25)


def test_a_sample_is_summed_as_numpy_sums_it():
    space, sample = sampled()
    assert np.abs(sample.depths.astype(int) - sample.depth_of(space.windows(sample.patterns)).T).max() <= 1
    wanted = np.array(
        [np.bincount(row, sample.weights, VOLTAGE_LEVELS + 1).cumsum() for row in sample.depths]
    )
    np.testing.assert_allclose(sample.chances, wanted, rtol=1e-9)
    bers, places = np.array([1e-2, 1e-7, 1e-13]), np.array([90, MIDDLE, 170])
    contours = sample.contours(bers)
    assert ([row.searchsorted(2 * bers) for row in sample.chances] == contours.T).all()
    depths = contours[np.arange(3), places]
    errors = (sample.depths[places] <= depths[:, None]) * sample.weights
    np.testing.assert_allclose(sample.weigh_errors(places, depths), [errors.sum(1), (errors**2).sum(1)])
    picked = sample.pick_errors(np.full(4000, places[1]), np.full(4000, depths[1]), np.random.default_rng(0))
    z = sample.patterns.z[:, space.bit]
    assert picked.z[:, space.bit].mean() == pytest.approx(np.average(z, weights=errors[1]), abs=0.1)


def test_a_sample_keeps_its_patterns_and_their_depths_as_it_outgrows_its_room():
    space = space_of("wire")
    family = Tilts(space)
    sample = WeightedSample(space, family, 1, np.linspace(-0.5, 1.5, VOLTAGE_LEVELS))
    for count in (10, 30, 500, 7):
        before = sample.patterns.z.copy()
        sample.add(np.zeros((1, family.size)), np.array([count]))
        assert len(sample.patterns) == len(before) + count
        assert (sample.patterns.z[: len(before)] == before).all()
    assert np.abs(sample.depths.astype(int) - sample.depth_of(space.windows(sample.patterns)).T).max() <= 1


@pytest.mark.parametrize("stride", [1, 2, 4])
@pytest.mark.parametrize("times", [range(0, 37), range(61, 195), range(203, len(TIMES))])
def test_a_narrowed_sample_is_the_whole_one_within_its_times_and_the_earlier_one_outside(times, stride):
    space = space_of("wire")
    model = LinkModel(space.model.survey, replace(space.model.correction, stride=stride))
    space = PatternSpace(model, space.jitter, None, 0)
    family, axis = Tilts(space), np.linspace(-0.5, 1.5, VOLTAGE_LEVELS)
    early, whole, narrowed = samples = [WeightedSample(space, family, 1, axis) for _ in range(3)]
    for sample in samples:
        sample.add(np.zeros((1, family.size)), np.array([300]))
    narrowed.narrow(times)
    tilts = family.of_moved_edges(1)
    for sample in (whole, narrowed):
        sample.add(tilts, np.full(len(tilts), 50))

    inside, outside = np.array(times), np.setdiff1d(np.arange(len(TIMES)), times)
    assert np.abs(narrowed.depths[inside].astype(int) - whole.depths[inside]).max() <= 1
    whole.depths[inside] = narrowed.depths[inside]  # rounding may differ
    whole.add(tilts[:0], np.zeros(0, int))
    for like, places in ((whole, inside), (early, outside)):
        fine, depths = places[3:-3:40] + 0.4, np.full(len(places), VOLTAGE_LEVELS // 2)
        for read in (
            lambda sample, places=places: sample.chances[places],
            lambda sample, fine=fine: sample.chances_at(fine),
            lambda sample, places=places: sample.standard_errors(np.array([0.1, 0.01]), places),
            lambda sample, places=places, depths=depths: sample.weigh_errors(places, depths),
        ):
            np.testing.assert_allclose(read(narrowed), read(like), rtol=1e-9)


@pytest.mark.parametrize("name", ["wire", "levels"])
def test_chains_keep_the_true_distribution_past_their_limit(name):
    space, times = space_of(name, limit=2.5), WINDOW_TICKS[[MIDDLE - 40] * 40_000]
    patterns = plain_draws(space, 40_000)
    depths = space.depths_at(patterns, times)
    limit = np.quantile(depths, 0.1)
    # The symbol that is read is not drawn evenly, but a chain's own would be.
    own = patterns.symbols[:, space.bit]
    kept = np.random.default_rng(1).random(len(own)) < np.bincount(own)[1:].min() / np.bincount(own)[own]
    starts = patterns[np.flatnonzero((depths <= limit) & kept)]
    times = times[: len(starts)]
    _, last = chain_means(space, starts, times, np.full(len(starts), limit), np.random.default_rng(0))
    assert space.depths_at(last, times).max() <= limit
    assert np.mean(last.z != starts.z) > 0.9
    for read in (lambda p: space.depths_at(p, times), lambda p: p.z[:, space.bit], lambda p: p.z[:, 2]):
        assert stats.ks_2samp(read(last), read(starts)).pvalue > 1e-3


def test_inputs_are_packed_to_half_a_quantum():
    _, correction, record, _ = trained("lanes")
    samples = np.arange(0, len(record.probe), 53)
    packed = np.empty((len(samples), correction.projection.shape[1]), np.int16)
    correction.pack_inputs(record.signals, samples, packed)
    wanted = (
        correction.lags.read(record.signals, samples) @ correction.projection[:-1] + correction.projection[-1]
    )
    assert np.abs(packed * QUANTUM - wanted).max() < 0.6 * QUANTUM


@pytest.mark.parametrize("units", [(31, 16), (47, 24), (95, 48)])
def test_training_learns_a_known_function(units):
    inputs = np.column_stack([np.random.default_rng(0).uniform(-1, 1, (9000, 20)), np.ones(9000)])
    targets = inputs[:, 0] * inputs[:, 1] + np.sin(3 * inputs[:, 2]) + inputs[:, 3]
    known = np.rint(inputs[:8000] / QUANTUM).astype(np.int16), targets[:8000], np.ones(8000)
    network = train(Network.untrained(21, *units), *known, steps=1000, rate=0.02, on_progress=lambda _: None)
    assert np.std(network.predict(inputs[8000:]) - targets[8000:]) < 0.02 * targets.std()


def test_a_checkout_without_a_compiler_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setattr(compiling, "find_compiler", lambda: None)
    monkeypatch.setattr(binding, "BUILT", tmp_path)
    monkeypatch.setattr(binding, "_load", binding._load.__wrapped__)
    with pytest.raises(sieye.SieyeError, match=r"no C compiler was found.*Install sieye again"):
        binding.library()
