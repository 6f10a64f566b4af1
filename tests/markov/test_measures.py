"""Every measure of random chains, in numbers and formulas, against an independent reference."""

import math
import random
from fractions import Fraction

import mpmath
import pytest

from derivations.estimate import Estimate
from derivations.markov import Chain, Formulas, NotDetermined, sensitivities, solve
from derivations.markov.numeric import dispatch
from derivations.markov.simulation import Simulator
from derivations.markov.symbolic.by_hand import IN_LONG_RUN, UNTIL_FAILURE, ByHand
from derivations.model.protocol import measures_of
from derivations.report import close
from derivations.results import flattened
from tests.markov.reference import Reference, evaluated

KINDS = ["continuous", "discrete", "fixed", "exponential"]
VALUES = {"p": Fraction(1, 3), "q": Fraction(1, 5), "c": Fraction(-3, 2)}


class Model:
    """A small chain in p, with q in its start and c in a reward."""

    def __init__(self, kind, seed, most=6):
        draw = random.Random(f"{kind} {seed}")
        self.kind, self.size, self.moves = kind, draw.randint(3, most), []
        states = range(self.size)
        for state in (s for s in states if s == 0 or draw.random() < 0.85):
            for weight in draw.choice([["p", "1-p"], ["p", "1-p"], ["1/2", "1/2"], ["1"]]):
                target = draw.choice(states)
                # A dwell of 0 leads onwards, so that no loop takes no time.
                dwell = draw.choice([1, 2, Fraction(3, 2), 0 if target > state else 1])
                self.moves.append((state, target, weight, dwell if kind in KINDS[2:] else 1))
        self.down = draw.sample(states, draw.randint(1, 2))
        first, second = draw.sample(states, 2)
        self.start = draw.choice([{0: "1"}, {first: "1-q", second: "q"}])
        self.rewards = {
            "gain": {s: draw.choice(["1", "2"]) for s in draw.sample(states, 2)},
            "net": {s: draw.choice(["1", "-1", "c", "2*p"]) for s in draw.sample(states, 3)},
        }
        self.causes = {"first": self.down[:1], "any": self.down}
        timed = kind in KINDS[2:]
        self.chain = Chain(
            [(*m, None, kind == "exponential") if timed else m[:3] for m in self.moves],
            states=states,
            down=self.down,
            start=self.start,
            kind="semi-markov" if timed else kind,
            rewards=self.rewards,
            causes=self.causes,
        )
        self.values = {name: VALUES[name] for name in self.chain.names}

    def expected(self, time, **changes):
        point = VALUES | changes
        entries = {"1-p": 1 - point["p"], "2*p": 2 * point["p"], "1-q": 1 - point["q"], **point}

        def number(text):
            return entries[text] if text in entries else Fraction(text)

        def each(by_state):
            return {state: number(text) for state, text in by_state.items()}

        moves = [(i, j, number(weight), dwell) for i, j, weight, dwell in self.moves]
        rewards = {name: each(reward) for name, reward in self.rewards.items()}
        model = self.kind, self.size, moves, self.down, each(self.start), rewards, self.causes
        return Reference(*model).measures(time)


def assert_agrees(found, expected):
    for key, number in expected.items():
        assert close(found[key], number) or (math.isnan(found[key]) and math.isnan(number)), key


@pytest.mark.parametrize("kind", KINDS)
def test_numbers(kind):
    for seed in range(21):
        model, time = Model(kind, seed), [Fraction(7, 2), 6, 0][seed % 3]
        expected = model.expected(time)
        found = flattened(solve(model.chain, model.values, time))
        assert found.keys() - expected.keys() == {"mttf_std"}
        assert_agrees(found, expected)


@pytest.mark.parametrize("kind", KINDS)
def test_numbers_in_arrays_and_along_a_curve(kind, monkeypatch):
    for seed in range(4):
        monkeypatch.setattr(dispatch, "_QUICK_STATES", seed % 2 * 5000)
        model = Model(kind, seed)
        assert_agrees(flattened(solve(model.chain, model.values, 2)), model.expected(2))
        for name, points in (("c", [-2, -1, 0, 3]), ("q", [0, Fraction(1, 2), Fraction(1, 7)])):
            if name in model.values:
                curve = flattened(solve(model.chain, model.values | {name: points}, 2))
                for k, point in enumerate(points):
                    found = {key: numbers[k] for key, numbers in curve.items()}
                    assert_agrees(found, model.expected(2, **{name: point}))


@pytest.mark.parametrize("kind", KINDS)
def test_formulas_leading_terms_and_steps_by_hand(kind):
    for seed in range(7):
        model = Model(kind, seed)
        formulas, expected = Formulas(model.chain), model.expected(1)
        small = model.expected(1, p=Fraction(1, 10**5)) if "p" in model.values else {}
        for measure in (m for m in measures_of(model.chain, None, False) if not m.squared):
            key = measure.key
            try:
                formula = formulas.formula(key)
            except NotDetermined:
                assert not mpmath.isfinite(expected[key]), key
                continue
            assert close(formula.subs(model.values), expected[key]), key
            if small:
                term = formulas.leading_term(key, ["p"]).subs(model.values | {"p": 1e-5})
                assert close(term, small[key], digits=2), key
            if measure.name in UNTIL_FAILURE + IN_LONG_RUN:
                try:
                    assert close(ByHand(model.chain).value(measure, VALUES), expected[key]), key
                except NotDetermined:
                    continue


@pytest.mark.parametrize("kind", KINDS)
def test_formulas_over_time(kind):
    time = 4 if kind == "discrete" else Fraction(13, 4)
    for seed in range(4):
        model = Model(kind, seed, most=4 if kind in KINDS[:2] else 3)
        formulas, expected = (
            Formulas(model.chain, {"p": VALUES["p"]} if "p" in model.values else {}),
            model.expected(time),
        )
        for key in (m.key for m in measures_of(model.chain, None, True) if m.over_time):
            found = evaluated(formulas.formula(key), model.values | {"t": time})
            assert mpmath.almosteq(found, expected[key], 1e-12, 1e-20), key


@pytest.mark.parametrize("kind", KINDS)
def test_sensitivities(kind):
    step = Fraction(1, 10**15)
    model = Model(kind, 0, most=4)
    effects = sensitivities(model.chain, model.values, 2)
    for name, x in model.values.items():
        above, below = (model.expected(2, **{name: x + side}) for side in (step, -step))
        for key in (key for key in above if mpmath.isfinite(above[key])):
            slope = float(mpmath.fsub(above[key], below[key], exact=True)) / float(2 * step)
            assert float(effects[key][name].derivative) == pytest.approx(slope, 1e-11, 1e-20), key


@pytest.mark.parametrize("kind", KINDS)
def test_the_simulator(kind):
    checked = set()
    for seed in range(5):
        model = Model(kind, seed)
        simulator, expected = Simulator(model.chain, model.values), model.expected("13/4")
        samples = {k: x for k, x in simulator.samples(4000, 3.25).items() if "_" in k}
        if expected["mttf"] < 100:
            samples |= simulator.samples(4000)
        late = simulator.samples(400, 400) if seed < 2 else {}
        for key in ("failure_frequency", "reward_rate[gain]", "reward_rate[net]"):
            del samples[key]
            if late:
                assert late[key].mean() == pytest.approx(float(expected[key]), abs=0.15), key
        for key, drawn in samples.items():
            estimate = Estimate.of_mean(drawn)
            assert estimate.low - 2e-3 <= expected[key] <= estimate.high + 2e-3, key
            checked.add(key.partition("[")[0])
    assert checked >= {"cause", "cause_by_time", "reward_to_failure", "interval_availability"}
