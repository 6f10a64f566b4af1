"""Every measure by dense linear algebra, matrix exponentials or paths, with no code of ours."""

from collections import defaultdict
from fractions import Fraction

import mpmath
import sympy as sp
from flint import arb_mat, ctx, fmpq
from mpmath import mpf


def real(x):
    return mpf(Fraction(x).numerator) / Fraction(x).denominator


def evaluated(formula, point):
    """Evaluate a formula, summing over roots numerically."""

    def over_roots(total):
        polynomial = sp.Poly(total.poly.as_expr().subs(point), total.poly.gen)
        return sum(total.fun(root) for root in polynomial.nroots(n=40, maxsteps=500))

    summed = formula.xreplace({total: over_roots(total) for total in formula.atoms(sp.RootSum)})
    return sp.re(summed.subs(point).evalf(40, chop=1e-30))


class Reference:
    """`moves` are (source, target, weight, dwell), among the states 0 to `size` - 1."""

    def __init__(self, kind, size, moves, down, start, rewards, causes):
        self.kind, self.states, self.down, self.start = kind, range(size), set(down), start
        self.rewards, self.causes = rewards, causes
        self.moves = [move for move in moves if move[2]]

    def measures(self, time):
        with mpmath.workdps(120):
            return self._long_run() | self._until_failure() | self._over_time(Fraction(time))

    def _weights(self):
        up = {s: 1 for s in self.states if s not in self.down}
        return {"up": up, "down": dict.fromkeys(self.down, 1), **self.rewards}

    def _discounted(self, s, stopped):
        """The discounted time in each state, and the discounted number of each move."""
        moves = [m for m in self.moves if not (stopped and m[0] in self.down)]
        matrix, stays, arrivals = mpmath.eye(len(self.states)), [], []
        for i in self.states:
            own = [move for move in moves if move[0] == i]
            total = real(sum(move[2] for move in own))
            for _, j, weight, dwell in own:
                if self.kind == "continuous":
                    kept = real(weight) / (total + s)
                else:
                    kept = real(weight) / (1 + s * real(dwell))
                matrix[j, i] -= kept
                arrivals.append((i, j, kept))
            stays.append((1 - sum(kept for source, _, kept in arrivals if source == i)) / s)
        visits = mpmath.lu_solve(matrix, [real(self.start.get(i, 0)) for i in self.states])
        times = [visits[i] * stays[i] for i in self.states]
        return times, [(i, j, visits[i] * kept) for i, j, kept in arrivals]

    def _long_run(self):
        """A mean over all time is the limit of a discounted one, whatever the chain's shape."""
        s = mpf(10) ** -40
        times, counts = self._discounted(s, False)
        found = {k: _snapped(s * _dot(times, x)) for k, x in self._weights().items()}
        failures = _snapped(
            s * sum(n for i, j, n in counts if j in self.down and i not in self.down)
        )

        def per_failure(share):
            return share / failures if failures else mpmath.inf if share else mpmath.nan

        return {
            "availability": found["up"],
            "unavailability": found["down"],
            "failure_frequency": failures,
            "mean_up_time": per_failure(found["up"]),
            "mean_down_time": per_failure(found["down"]),
            "mean_cycle_time": per_failure(found["up"] + found["down"]),
            **{f"reward_rate[{name}]": found[name] for name in self.rewards},
        }

    def _until_failure(self):
        times, counts = self._discounted(mpf(10) ** -40, True)
        up = [x * (i not in self.down) for i, x in enumerate(times)]
        found = {"mttf": _snapped(sum(up))}
        for what, states in self.causes.items():
            at_once = real(sum(self.start.get(state, 0) for state in states))
            found[f"cause[{what}]"] = _snapped(
                at_once + sum(n for _, j, n in counts if j in states)
            )
        for name, reward in self.rewards.items():
            found[f"reward_to_failure[{name}]"] = self._total(up, reward)
        return found

    def _total(self, times, reward):
        """Where the chain stays for ever, its time is about 1/s, and each end counts alone."""
        lasting = [i for i in self.states if times[i] > 1e20 and reward.get(i)]
        if not lasting:
            return _snapped(_dot(times, reward))
        signs = set()
        for state in lasting:
            there = Reference(self.kind, len(times), self.moves, (), {state: 1}, {"": reward}, {})
            signs.add(mpmath.sign(there._long_run()["reward_rate[]"]))
        return signs.pop() * mpmath.inf if len(signs) == 1 else mpmath.nan

    def _over_time(self, time):
        follow = self._by_paths if self.kind in ("discrete", "fixed") else self._by_exponential
        (now, total), (stopped, _) = (
            follow(self.moves, time),
            follow([move for move in self.moves if move[0] not in self.down], time),
        )
        weights, found = self._weights(), {}
        for side, prefix in (("up", ""), ("down", "un")):
            found[f"point_{prefix}availability"] = at_time = _dot(now, weights[side])
            mean = _dot(total, weights[side]) / real(time) if time else at_time
            found[f"interval_{prefix}availability"] = mean
            found[f"{prefix}reliability"] = _dot(stopped, weights[side])
        for what, states in self.causes.items():
            found[f"cause_by_time[{what}]"] = _dot(stopped, dict.fromkeys(states, 1))
        for name, reward in self.rewards.items():
            found[f"reward_at_time[{name}]"] = _dot(now, reward)
            found[f"reward_by_time[{name}]"] = _dot(total, reward)
        return {key: _snapped(number) for key, number in found.items()}

    def _by_paths(self, moves, time):
        """The chance of each state at a time, and the mean time spent in it, path by path."""
        now, total = defaultdict(Fraction), defaultdict(Fraction)
        arrivals = defaultdict(Fraction, {(0, state): x for state, x in self.start.items()})
        while arrivals:
            clock, state = min(arrivals)
            chance = arrivals.pop((clock, state))
            own = [move for move in moves if move[0] == state] or [(state, state, 1, time + 1)]
            for _, target, weight, dwell in own:
                total[state] += chance * weight * min(dwell, time - clock)
                if clock + dwell > time:
                    now[state] += chance * weight
                else:
                    arrivals[clock + dwell, target] += chance * weight
        return [[real(x[state]) for state in self.states] for x in (now, total)]

    def _by_exponential(self, moves, time):
        """The same from exp(Qt), bordered for the integral. A dwell has a phase of its own."""
        owners, rates = list(self.states), defaultdict(Fraction)
        for i, j, weight, _ in moves:
            if self.kind == "continuous":
                rates[i, j] += weight
            else:
                owners.append(i)

        def drawn(state):
            own = [(len(self.states) + k, m) for k, m in enumerate(moves) if m[0] == state]
            if self.kind == "continuous" or not own:
                return {state: 1}
            found = defaultdict(Fraction)
            for phase, (_, target, weight, dwell) in own:
                for later, chance in ({phase: 1} if dwell else drawn(target)).items():
                    found[later] += weight * chance
            return found

        for k, (_, target, _, dwell) in enumerate(moves if self.kind != "continuous" else ()):
            for phase, chance in drawn(target).items() if dwell else ():
                rates[len(self.states) + k, phase] += chance / Fraction(dwell)
        first = defaultdict(Fraction)
        for state, chance in self.start.items():
            for phase, share in drawn(state).items():
                first[phase] += chance * share
        size = len(owners)
        matrix = [[Fraction(0)] * (size + 1) for _ in range(size + 1)]
        for (i, j), rate in rates.items():
            matrix[i][j] += rate
            matrix[i][i] -= rate
        matrix[size][:size] = [first[phase] for phase in range(size)]
        with ctx.workprec(400):
            scaled = [[fmpq(*(x * time).as_integer_ratio()) for x in row] for row in matrix]
            power = [
                [mpf(x.mid().str(110, radius=False)) for x in row]
                for row in arb_mat(scaled).exp().tolist()
            ]
        now = [sum(real(first[i]) * power[i][j] for i in range(size)) for j in range(size)]
        return [
            [
                sum(x for x, owner in zip(row, owners, strict=True) if owner == state)
                for state in self.states
            ]
            for row in (now, power[size][:size])
        ]


def _dot(numbers, weights):
    return sum((numbers[state] * real(x) for state, x in weights.items()), mpf(0))


def _snapped(number):
    """What is as small as the discount is 0, and what is as large as its inverse is infinite."""
    return mpf(0) if abs(number) < 1e-28 else number * mpmath.inf if abs(number) > 1e28 else number
