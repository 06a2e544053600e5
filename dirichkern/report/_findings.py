"""What each model found, in a few plain sentences."""

from collections.abc import Hashable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.special import factorial

from dirichkern.display.summary import Report, number
from dirichkern.models.base import sample_of
from dirichkern.models.density import DirichletKernelDensityResults
from dirichkern.models.discriminant import DirichletKernelDiscriminantResults, shown_triangle
from dirichkern.models.regression import DirichletKernelRegressionResults
from dirichkern.models.tromp import TrompCurveResults, has_bypass
from dirichkern.runtime import counted
from ._options import Fitted, ReportOptions

# A sentence can carry this many parts, and this many fields.
_PARTS, _FIELDS = 5, 3
# A permutation test of this many observations takes about as long as a figure.
_QUICK_TEST = 2000


def findings(
    result: Fitted, summary: Report, fields: pd.DataFrame | None, options: ReportOptions
) -> list[str]:
    """Return the sentences. Their numbers are those of `summary`, and of any `fields`."""
    if isinstance(result, DirichletKernelDensityResults):
        return _density(result, summary, fields, options)
    if isinstance(result, DirichletKernelRegressionResults):
        return _regression(result, summary.frames["typical"], options)
    if isinstance(result, TrompCurveResults):
        return _curve(result, summary.frames["characteristics"], options)
    return _discriminant(result, options)


def _percent(share: float) -> str:
    """Return whole percent, with more digits where those would round to nothing or to all."""
    if 0 < share < 0.0995:
        return f"{100 * share:.2g}%" if share >= 1e-6 else "under 0.0001%"
    if 0.995 <= share < 1 - 1e-9:
        return f"{share:.1%}" if share < 0.9995 else "over 99.9%"
    return f"{share:.0%}"


def _joined(items: Sequence[object]) -> str:
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def _composition(names: Sequence[Hashable], shares: Sequence[float]) -> str:
    """Return "50% A, 30% F and 20% M", with the smallest of many parts added up."""
    x = np.asarray(shares, float)
    kept = np.sort((-x).argsort(kind="stable")[: _PARTS - (len(x) > _PARTS)])
    words = [f"{_percent(x[j])} {names[j]}" for j in kept]
    if len(kept) < len(x):
        words.append(f"{_percent(np.delete(x, kept).sum())} of {len(x) - len(kept)} other parts")
    return _joined(words)


def _share(row: pd.Series, column: str = "probability") -> str:
    share, lower, upper = map(_percent, row[[column, "ci_lower", "ci_upper"]])
    return f"{share} ({lower} to {upper})"


def _density(
    result: DirichletKernelDensityResults,
    summary: Report,
    fields: pd.DataFrame | None,
    options: ReportOptions,
) -> list[str]:
    names, has_faces = result.part_names, hasattr(result, "faces")
    found = [_faces(result)] if has_faces else []
    if summary.frames:
        points, at = summary.frames["points"], summary.frames["estimates"].iloc[0]
        rows = "The rows that have every part" if has_faces else f"The {result.nobs:,} observations"
        mode, mean = (_composition(names, points.iloc[k].tolist()) for k in (0, 1))
        found.append(f"{rows} are densest near {mode} (the mode). Their mean is {mean}.")
        # The interval that the page draws: on a triangle the adaptive one, and else the robust.
        method = "adaptive" if len(names) > 2 else "robust"
        limits = (
            summary.frames["adaptive"].iloc[0] if len(names) > 2 else at[["[robust", "robust]"]]
        )
        density, lower, upper = (number(value, 3) for value in (at["density"], *limits))
        of_all = f" of all {len(names)} parts" * (len(names) > 3)
        even = f"{factorial(len(names) - 1):.3g}"
        found.append(
            f"The density{of_all} at the mode is {density}, where an even spread would give "
            f"{even}. Allowing for the smoothing, its {options.level} interval is {lower} to "
            f"{upper} (the {method} one, as in the band). " + _accuracy(result)
        )
    if fields is not None:
        top = fields.nlargest(_FIELDS, "observed").query("observed > 0")
        shares = _joined([f"{name} with {_share(row, 'observed')}" for name, row in top.iterrows()])
        rows = "rows" if sample_of(result).weights is None else "rows' weight"
        found.append(
            f"The fields that hold most of the {rows}, with {options.level} intervals: {shares}."
        )
    return found


def _faces(result: DirichletKernelDensityResults) -> str:
    faces = result.faces
    absent = [name for name in result.part_names if name not in faces["parts"].iloc[0]]
    pattern = f"no {_joined(absent).replace(' and ', ' or ')}" if absent else "every part"
    if len(absent) > result.k_parts / 2:
        pattern = f"only {_joined(faces['parts'].iloc[0])}"
    return (
        f"The {result.nobs:,} observations show {counted(len(faces), 'pattern')} of zeros. The "
        f"commonest has {pattern}, and its share with a 95% interval is {_share(faces.iloc[0])}."
    )


def _accuracy(result: DirichletKernelDensityResults) -> str:
    if hasattr(result, "members"):
        gain, se = (result.members.attrs[key] for key in ("gain", "gain_se"))
        if np.isnan(gain):
            return "The rows are too few to weigh a blend, so this is one kernel estimate."
        return (
            f"On held-out rows the blend gives {number(np.exp(gain), 3)} times the density of the "
            f"plain estimate (a gain in log-likelihood of {gain:.3f}, standard error {se:.3f})."
        )
    # Data without any spread have no reference, and so no expected error.
    with suppress(ValueError):
        return (
            f"Overall, expect about {_percent(min(result.miae().value / 2, 1))} of the estimate's "
            "mass to be in the wrong place (half the MIAE, judged on a mixture fitted to the data)."
        )
    return ""


def _discriminant(result: DirichletKernelDiscriminantResults, options: ReportOptions) -> list[str]:
    scores, priors = result.cross_validation(options.alpha), result.priors
    (lower, upper), chance = scores.accuracy_interval, priors.max()
    sample = sample_of(result)
    source = "composition and the covariates put" if sample.covariates else "composition puts"
    found = [
        f"With {len(priors)} classes and {result.nobs:,} observations, the {source} "
        f"{_percent(scores.accuracy)} of held-out rows"
        f"{'' if sample.weights is None else ', by weight,'} in the right class ({options.level} "
        f"interval {_percent(lower)} to {_percent(upper)}). That is "
        f"{'better' if lower > chance else 'not clearly better'} than the {_percent(chance)} of "
        f"always guessing {priors.idxmax()}."
    ]
    if result.k_parts > 3:
        names, own, nobs = shown_triangle(result, options.parts, options.diagram)
        among = f" of the {nobs:,} rows that have all three" if nobs < result.nobs else ""
        which = "The diagram's triangle" if options.diagram else "The best triangle"
        found.append(
            f"That is with all {result.k_parts} parts. {which}, of {_joined(names)}, puts "
            f"{_percent(own)}{among} in the right class by itself."
            + ("" if options.diagram else " As the best of many, it is a little flattered by that.")
        )
    table = result.pred_table().to_numpy()
    right = table.diagonal() / table.sum(axis=1)
    if right.max() > right.min():
        best, worst = (result.classes[k] for k in (right.argmax(), right.argmin()))
        found.append(
            f"Class by class, the share of rows that are recognised runs from "
            f"{_percent(right.min())} for {worst} to {_percent(right.max())} for {best}."
        )
    # A slow test is not worth its time once the predictions have shown a difference.
    if lower <= chance or result.nobs <= _QUICK_TEST:
        found.append(_difference(result, options.alpha))
    return found


def _difference(result: DirichletKernelDiscriminantResults, alpha: float) -> str:
    try:
        test = result.test_classes(rng=0)
    except ValueError as error:
        return f"Whether the classes differ at all could not be tested. {error}"
    if test.least_pvalue > alpha:
        return (
            f"With only {counted(test.n_units, 'row' if result.n_groups is None else 'group')}, a "
            "permutation test cannot show whether the classes differ: no arrangement of them "
            f"gives a p-value below {test.least_pvalue:.2g}."
        )
    verdict = "evidence" if test.pvalue <= alpha else "no evidence"
    return f"A permutation test finds {verdict} that the classes differ (p = {test.pvalue:.3g})."


def _regression(
    result: DirichletKernelRegressionResults, typical: pd.DataFrame, options: ReportOptions
) -> list[str]:
    name, r2, names = result.response_name, result.cv_rsquared, result.part_names
    if not np.isfinite(r2):
        return [f"There is no variation in {name} to explain."]
    covariates = list(result.covariate_bw.index)
    source = "composition and the covariates explain" if covariates else "composition explains"
    found = [
        f"In {result.nobs:,} observations, the {source} {_percent(r2) if r2 > 0 else 'none'} of "
        f"the variance of {name} on held-out rows (R\N{SUPERSCRIPT TWO} = {r2:.2f}, against "
        f"{result.cv_rsquared_log_ratio:.2f} for least squares on log-ratios). A typical "
        f"prediction is off by {number(np.sqrt(result.cv_mse), 3)} (root mean square)."
    ]
    for word in ("low", "high") if r2 > 0 else ():
        row = typical.iloc[typical.index.tolist().index(word)].tolist()
        mean, lower, upper = map(number, row[-3:])
        place = _composition(names, row[: len(names)]) + "".join(
            f", with {key} {value if isinstance(value, str) else number(value, 3)}"
            for key, value in zip(covariates, row[len(names) : -3], strict=True)
        )
        interval = f"{options.level} interval {lower} to {upper}"
        interval = interval if np.isfinite(row[-2:]).all() else "too few rows for an interval"
        found.append(f"On average {name} is {word} at {place}: {mean} ({interval}).")
    return found


def _curve(result: TrompCurveResults, figures: pd.DataFrame, options: ReportOptions) -> list[str]:
    def figure(key: str, share: bool = False) -> str:
        values = figures.loc[[key]].to_numpy()[0]
        value, lower, upper = (_percent(v) if share else number(v, 3) for v in values)
        known = np.isfinite(values).all()
        return f"{value} ({options.level} interval {lower} to {upper})" if known else value

    name, found = sample_of(result).layout.names[0], []
    if result.mass_yield_source == "assumed":
        found.append(
            "The yield is unknown, so all that follows may be far off. The streams are percentages "
            "with neither a feed nor a yield, and one half is assumed."
        )
    if corrected := has_bypass(result):
        ep = figures.loc["corrected_ecart_probable", "estimate"]
        found.append(
            f"The corrected cut point (d50c) is {figure('corrected_cut_point')}"
            + (f", and the corrected Ep {figure('corrected_ecart_probable')}" if ep == ep else "")
            + f". That is without the bypass of {figure('bypass', True)}, the share that goes "
            "astray without being separated."
        )
    trend = f"The share that goes to {result.label} {'rises' if result.rising else 'falls'}"
    found.append(
        f"{trend} with {name}. "
        + (
            f"It is one half at the cut point, {figure('cut_point')}."
            if np.isfinite(result.cut_point)
            else f"It never crosses one half, so there is no {'actual ' * corrected}cut point."
        )
    )
    if np.isfinite(result.ecart_probable):
        found.append(
            f"{'With the bypass, ' * corrected}Ep is {figure('ecart_probable')}: half the distance "
            "between the values at which the share is a quarter and three quarters. The smaller it "
            "is, the sharper the separation."
        )
    elif np.isfinite(result.cut_point) and not corrected:
        found.append(
            "There is no Ep, as the share does not cross both a quarter and three quarters."
        )
    if np.isfinite(result.bypass) and not corrected:
        found.append(
            f"The bypass, which goes astray at the end of the curve, is {figure('bypass', True)}."
        )
    if result.fish_hook:
        found.append("The curve has a fish-hook, and the bypass is the plateau under it.")
    if result.mass_yield_source == "data" and figures["ci_lower"].isna().all():
        found.append(f"Taken as flows, the masses give a yield of {result.mass_yield:.1%}.")
    if result.mass_yield_source == "feed":
        lower, upper = result.mass_yield_interval(options.alpha)
        interval = f" ({options.level} interval {lower:.1%} to {upper:.1%})" * (lower <= upper)
        found.append(
            f"The feed gives a yield of {result.mass_yield:.1%}{interval} to {result.label}."
        )
    if figures["ci_lower"].isna().all():
        found.append("The curve's figures have no sampling interval: the summary's notes say why.")
    return found
