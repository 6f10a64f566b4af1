"""The measures of a chain as formulas in the names that have no value."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from flint import fmpq, fmpq_poly

from derivations.errors import InputError, unknown_name
from derivations.files import Expression, normal_name
from derivations.markov.chain import SUM_TOLERANCE, Chain, wrong_sum
from derivations.markov.elimination import Elimination, TooLarge
from derivations.markov.entries import as_fraction, substituted
from derivations.markov.leading import Leading
from derivations.markov.lumping import lumped
from derivations.markov.measures import Measures
from derivations.markov.numeric import why_infinite
from derivations.markov.packed import PackedElimination
from derivations.markov.rational import MAX_TERMS, Field, Rational, factors_of
from derivations.markov.system import System
from derivations.markov.transforms import (
    NotDetermined,
    generating_function,
    has_fixed_dwells,
    laplace_transform,
)

MAX_FORMULA_STATES = 2000
MAX_TIME_FUNCTION_STATES = 50
_MAX_LEADING_PATHS = 100_000

STEADY = ("availability", "unavailability", "mttf", "mttf_std")
OVER_TIME = ("point_availability", "point_unavailability", "reliability", "unreliability")


class Formulas:
    """SymPy formulas, derived on demand. One beyond `max_terms` raises TooLarge within seconds."""

    def __init__(
        self, chain: Chain, values: Mapping[Any, Any] | None = None, *, max_terms: int = MAX_TERMS
    ) -> None:
        self.chain = chain
        self._values = chain.checked_values(values)
        self._max_terms = max_terms
        entries = chain.distinct_entries
        self._variables = list(dict.fromkeys(x for e in entries for x in self._variables_in(e)))
        self._field = Field(self._variables, max_terms)
        self._system = self._system_in(self._field)
        self._check_sums()
        self._known: dict[str, Rational | None] = {}
        self._refused: set[str] = set()
        self._lumped: dict[bool, System] = {}
        self._measures: dict[int, Measures] = {}

    def formula(self, measure: str) -> Any:
        """One of the measures, factored. Those over time are functions of the symbol `time`."""
        import sympy

        if measure in OVER_TIME:
            return self._time_function(measure)
        function = self.rational(measure)
        if function is None:
            return sympy.oo
        formula = function.as_sympy(self._rate_variables)
        return sympy.sqrt(formula) if measure == "mttf_std" else formula

    def rational(self, measure: str) -> Rational | None:
        """A steady measure as two flint polynomials; the variance for mttf_std; None for ∞."""
        if measure not in STEADY:
            raise unknown_name("measure", measure, STEADY)
        if measure not in self._known and measure not in self._refused:
            try:
                self._known[measure] = self._derive(measure)
            except TooLarge:
                self._refused.add(measure)
        self._field.renew_budget()
        if measure in self._refused:
            raise TooLarge("the formula is too large to be of use")
        return self._known[measure]

    def leading_term(self, measure: str, rare: Iterable[str] | None = None) -> Any:
        """What a steady measure tends to as the `rare` names shrink together; see `rare_names`."""
        import sympy

        directions = self.rare_names
        if rare is not None:
            directions = {name: directions.get(name, 1) for name in map(self._free_name, rare)}
        if measure not in STEADY:
            raise unknown_name("measure", measure, STEADY)
        if measure.startswith("mttf") and self.why_infinite:
            return sympy.oo
        weights = [directions.get(str(x), 0) for x in self._variables]
        function = self._known.get(measure)
        self._field.renew_budget()
        if function is None and len(self._system.reachable) <= MAX_FORMULA_STATES:
            with suppress(TooLarge):
                system = self._reduced(measure).mapped(partial(Leading.of, weights=weights))
                # While a state still has its repairs, they are all that remains of its total.
                inwards = partial(Elimination, max_paths=_MAX_LEADING_PATHS, depth=system.reachable)
                function = _measure(Measures(system, inwards), measure).term
        if function is None:
            function = self.rational(measure)
        assert function is not None
        term = function.leading(weights).as_sympy()
        return sympy.sqrt(term) if measure == "mttf_std" else term

    def sensitivity(self, measure: str, name: str) -> Any:
        """The derivative of a measure by one of the names."""
        import sympy

        name = self._free_name(name)
        if measure in STEADY and self.rational(measure) is None:
            raise NotDetermined(f"{measure} is infinite, and has no derivative")
        if measure in STEADY[:3] and all(isinstance(x, str) for x in self._variables):
            function = self.rational(measure)
            assert function is not None
            return function.derivative(self._variables.index(name)).as_sympy()
        formula = self.formula(measure)
        symbols = [symbol for symbol in formula.free_symbols if str(symbol) == name]
        return sympy.Add(*(_derivative(formula, symbol) for symbol in symbols))

    def transform(self, measure: str) -> Any:
        """A measure over time as its Laplace transform in s; with fixed dwells, Σ P(n) zⁿ."""
        function, tick = self._transformed(measure)
        letter = self._unused_symbol("s" if tick is None else "z")
        return function.as_sympy().xreplace({function.field.variables[-1]: letter})

    def poles_meet(self, measure: str, values: Mapping[str, Fraction]) -> bool:
        """Whether poles that a formula over time keeps apart coincide at these `values`."""
        below = self._transformed(measure)[0].denominator
        point: list[Any] = [values.get(str(x)) for x in self._variables]
        if None in point:
            return False
        distinct = math.prod((f for f, _ in factors_of(below, squarefree=True)[1]), start=below**0)
        at_point = [Fraction(0)] * (distinct.degrees()[-1] + 1)
        for (*powers, power), coefficient in distinct.terms():
            at_point[power] += int(coefficient) * math.prod(map(pow, point, map(int, powers)))
        polynomial = fmpq_poly([fmpq(c.numerator, c.denominator) for c in at_point])
        return bool(polynomial.gcd(polynomial.derivative()).degree() > 0)

    @cached_property
    def time(self) -> Any:
        """The symbol for time: t, unless the chain has a name t of its own."""
        return self._unused_symbol("t")

    @cached_property
    def why_infinite(self) -> str:
        """The reason for an infinite time to failure, or nothing if it is finite."""
        return why_infinite(self.chain, self._as_given)

    @cached_property
    def rare_names(self) -> dict[str, int]:
        """The names that drive failures but no repair: 1 for a rate, −1 for a mean time.

        A failure brings a down state nearer. A repair brings the start nearer.
        """
        system = self._system
        depth, left = system.reachable, system.steps_to_down
        moves = [(state, step) for state in depth for step in system.steps[state]]
        failures = [
            step.weight
            for state, step in moves
            if left.get(step.target, math.inf) < left.get(state, 0)
        ]
        repairs = [
            step.weight
            for state, step in moves
            if depth[step.target] < depth[state]
            and (state in system.down or step.target not in system.down)
        ]
        rare = {}
        for index, variable in enumerate(self._variables):
            alone = [int(x == variable) for x in self._variables]
            if system.continuous and index not in self._rate_variables:
                continue
            orders = {weight.leading(alone).degree(alone) or 0 for weight in failures} - {0}
            in_repairs = any(weight.leading(alone).degree(alone) for weight in repairs)
            if orders and not in_repairs and min(orders) * max(orders) > 0:
                rare[str(variable)] = 1 if min(orders) > 0 else -1
        return rare

    @cached_property
    def _rate_variables(self) -> list[int]:
        """Those that only ever scale a rate: λ, but not c, in (1 − c)λ."""
        weights = {id(step.weight): step.weight for row in self._system.steps for step in row}
        places = range(len(self._variables) * self._system.continuous)
        return [
            index
            for index in places
            if all(
                w.degree([int(k == index) for k in places]) is not None for w in weights.values()
            )
        ]

    def _derive(self, measure: str) -> Rational | None:
        if measure.startswith("mttf") and self.why_infinite:
            return None
        if len(self._system.reachable) > MAX_FORMULA_STATES * self._max_terms / MAX_TERMS:
            raise TooLarge("the formula is too large to be of use")
        system = self._reduced(measure)
        if id(system) not in self._measures:
            scaled = system.mapped(Rational.at_unit_scale) if self._is_scaled else system
            self._measures[id(system)] = Measures(scaled, PackedElimination, exact=True)
        # The mean time to failure is the formula most asked for, and worth a longer wait.
        self._field.renew_budget(8 if measure == "mttf" else 1)
        function: Rational = _measure(self._measures[id(system)], measure)
        degree = {"mttf": -1, "mttf_std": -2}.get(measure, 0)
        return function.with_scale(degree) if self._is_scaled else function

    def _reduced(self, measure: str) -> System:
        """The system that settles a measure, with alike states merged."""
        stops = measure.startswith("mttf")
        if stops not in self._lumped:
            self._lumped[stops] = lumped(self._as_given.stopped if stops else self._system)
        return self._lumped[stops]

    @cached_property
    def _as_given(self) -> Measures:
        return Measures(self._system, Elimination)

    @cached_property
    def _is_scaled(self) -> bool:
        """If all names are rates, one can be the unit of time, which saves a variable."""
        system, ones = self._system, [1] * len(self._variables)
        weights = {id(step.weight): step.weight for row in system.steps for step in row}.values()
        return bool(ones) and system.continuous and all(w.degree(ones) == 1 for w in weights)

    def _time_function(self, measure: str) -> Any:
        import sympy

        from derivations.markov.residues import inverse_laplace, series_coefficient

        function, tick = self._transformed(measure)
        if function == 0:
            return sympy.Integer(0)
        if max(function.numerator.degrees()[-1], function.denominator.degrees()[-1]) > (
            MAX_TIME_FUNCTION_STATES + 1
        ):
            raise TooLarge("the formula is too large to be of use")
        if tick is None:
            return inverse_laplace(function, self.time)
        steps = self.time if self.chain.kind == "discrete" else sympy.floor(self.time / tick)
        return series_coefficient(function, steps)

    def _transformed(self, measure: str) -> tuple[Rational, Fraction | None]:
        import sympy

        if measure not in OVER_TIME:
            raise unknown_name("measure", measure, OVER_TIME)
        field = Field([*self._variables, sympy.Dummy("s")], self._max_terms)
        system = self._system_in(field)
        system = system if measure.startswith("point") else system.stopped()
        if len(system.reachable) <= MAX_FORMULA_STATES:
            system = lumped(system)
        if len(system.reachable.keys() - system.down) > MAX_TIME_FUNCTION_STATES:
            raise TooLarge("the formula is too large to be of use")
        down = measure in ("point_unavailability", "unreliability")
        if not system.continuous and has_fixed_dwells(system):
            return generating_function(system, field, down)
        return laplace_transform(system, field, down), None

    def _variables_in(self, entry: Any) -> list[Any]:
        """Its free names; of a SymPy entry, the symbols and the parts that are not rational."""
        if isinstance(entry, Fraction):
            return []
        if isinstance(entry, Expression):
            return [name for name in entry.names if name not in self._values]
        entry = substituted(entry, self._values)
        if entry.is_Add or entry.is_Mul:
            return [x for part in entry.args for x in self._variables_in(part)]
        if entry.is_Pow and entry.exp.is_Integer:
            return self._variables_in(entry.base)
        if entry.is_Symbol and self._has_text_entries:
            return [entry.name]
        return [] if entry.is_Rational or entry.is_Float else [entry]

    @cached_property
    def _has_text_entries(self) -> bool:
        entries = self.chain.distinct_entries
        return any(isinstance(entry, Expression) and entry.names for entry in entries)

    def _system_in(self, field: Field) -> System:
        known = {name: field.constant(value) for name, value in self._values.items()}
        known |= {x: field.variable(index) for index, x in enumerate(self._variables)}

        def from_sympy(entry: Any) -> Any:
            if entry.is_Add:
                return sum(map(from_sympy, entry.args), field.constant(0))
            if entry.is_Mul:
                return math.prod(map(from_sympy, entry.args), start=field.constant(1))
            if entry.is_Pow and entry.exp.is_Integer:
                return from_sympy(entry.base) ** int(entry.exp)
            if entry.is_Rational or entry.is_Float:
                return field.constant(as_fraction(entry))
            return known[entry] if entry in known else known[entry.name]

        def convert(entry: Any) -> Rational:
            if isinstance(entry, Fraction):
                return field.constant(entry)
            if isinstance(entry, Expression):
                function: Rational = entry.evaluate(known, field.constant)
            else:
                function = from_sympy(substituted(entry, self._values))
            above, below = function.numerator.coeffs(), function.denominator.coeffs()
            if isinstance(entry, Expression) and above and max(above) < 0 < min(below):
                raise InputError(f"{str(entry)!r} is negative")
            return function

        return self.chain.system(convert)

    def _check_sums(self) -> None:
        if self.chain.kind == "continuous":
            return
        first_moves = {move.source: move for move in reversed(self.chain.transitions)}
        for state, steps in zip(self.chain.states, self._system.steps, strict=True):
            self._field.renew_budget()
            total = sum((step.weight for step in steps), self._field.constant(0))
            number = total.as_fraction()
            if state in first_moves and (number is None or abs(number - 1) > SUM_TOLERANCE):
                raise wrong_sum(first_moves[state], str(total.as_sympy()))

    def _free_name(self, given: Any) -> str:
        free = [name for name in self.chain.names if name not in self._values]
        name = str(given) if str(given) in free else normal_name(str(given))
        if name not in free:
            raise unknown_name("free name", name, free)
        return name

    def _unused_symbol(self, name: str) -> Any:
        import sympy

        while name in self.chain.names:
            name += name[0]
        return sympy.Symbol(name)


def _measure(measures: Measures, measure: str) -> Any:
    if measure.startswith("mttf"):
        return measures.mttf if measure == "mttf" else measures.mttf_variance
    return measures.long_run[measure == "unavailability"]


def _derivative(formula: Any, symbol: Any) -> Any:
    """SymPy differentiates a RootSum as if its roots stood still; here they move."""
    import sympy

    slope = sympy.Integer(0)
    for term in sympy.Add.make_args(formula):
        if isinstance(term, sympy.RootSum):
            (root,), residue = term.fun.variables, term.fun.expr
            polynomial = term.poly.as_expr(root)
            drift = -polynomial.diff(symbol) / polynomial.diff(root)
            moved = sympy.Lambda(root, residue.diff(symbol) + residue.diff(root) * drift)
            slope += sympy.RootSum.new(term.poly, moved, auto=False)
        else:
            slope += term.diff(symbol)
    return slope
