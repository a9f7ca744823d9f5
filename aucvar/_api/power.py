"""Power and sample size."""

from functools import partial

from aucvar._input.docstrings import documented
from aucvar._input.options import check_between, check_integer, check_level
from aucvar._results.planning import SampleSize
from aucvar._studies.power import make_plan, nearest_detectable, smallest_study
from aucvar._typing import Alternative


@documented
def auc_power(
    auc: float,
    n_pos: int,
    n_neg: int,
    *,
    null: float = 0.5,
    alpha: float = 0.05,
    alternative: Alternative = "two-sided",
    auc_b: float | None = None,
    correlation: float | None = None,
    null_difference: float = 0.0,
) -> float:
    """Return the power of the default test of one AUC, or with `auc_b` of DeLong's paired test.

    The first is the test of `auc_test` and `evaluate`, and the second that of `compare_auc`. From
    about 25 rows in each class, `compare` has nearly the same power as DeLong's test.

    The model is that some increasing transformation makes the scores normal, with the same
    variance in both classes. If the smaller class is the more spread out, the power is lower.

    Parameters
    ----------
    auc : float
        The true AUC.
    n_pos, n_neg : int
        The class sizes.
    {plan}

    Returns
    -------
    float

    Examples
    --------
    >>> import aucvar
    >>> round(aucvar.auc_power(0.7, 30, 30), 2)
    0.78
    """
    level = check_level(1 - check_between(alpha, "alpha", 0, 0.5), alternative)
    plan = make_plan(auc, null, auc_b, correlation, null_difference, level)
    return plan.power(check_integer(n_pos, "n_pos", 2), check_integer(n_neg, "n_neg", 2))


@documented
def auc_sample_size(
    auc: float,
    *,
    power: float | None = None,
    width: float | None = None,
    prevalence: float = 0.5,
    null: float = 0.5,
    alpha: float = 0.05,
    alternative: Alternative = "two-sided",
    auc_b: float | None = None,
    correlation: float | None = None,
    null_difference: float = 0.0,
) -> SampleSize:
    """Return the smallest study that reaches a power, or an interval of a given width.

    It plans for the tests of `auc_power`, and assumes its model. The width of a difference is that
    of DeLong's interval. It is too small for a reader study, whose readers vary too.

    Parameters
    ----------
    auc : float
        The true AUC.
    power, width : float
        Give one: the power to reach, or the whole width of the two-sided 1 - `alpha` interval.
    prevalence : float
        The share of positives.
    {plan}

    Returns
    -------
    SampleSize

    Examples
    --------
    >>> import aucvar
    >>> aucvar.auc_sample_size(0.85, auc_b=0.8, correlation=0.6, power=0.8, prevalence=0.3).n_pos
    169
    """
    if (power is None) == (width is None):
        raise ValueError("Pass one of power= and width=: the goal that the study must reach.")
    level = check_level(1 - check_between(alpha, "alpha", 0, 0.5), alternative)
    prevalence = check_between(prevalence, "prevalence")
    plan = make_plan(auc, null, auc_b, correlation, null_difference, level)
    if width is not None:
        if alternative != "two-sided" or null != 0.5 or null_difference != 0:
            raise ValueError(
                "alternative, null and null_difference are not used with width=. Leave them out."
            )
        max_width = check_between(width, "width")
        m, n = smallest_study(lambda m, n: plan.width(m, n) <= max_width, prevalence)
        return SampleSize(n_pos=m, n_neg=n, n_total=m + n, power=None, width=plan.width(m, n))
    min_power = check_between(power, "power")
    signed_effect = {"two-sided": abs(plan.effect), "greater": plan.effect, "less": -plan.effect}
    if signed_effect[alternative] < 1e-12:
        raise ValueError(
            "The true value equals the null or lies on its wrong side, so no study has the power "
            "to reject it. Change the AUC, the null or the alternative."
        )
    m, n = smallest_study(lambda m, n: plan.power(m, n) >= min_power, prevalence)
    return SampleSize(n_pos=m, n_neg=n, n_total=m + n, power=plan.power(m, n), width=None)


@documented
def auc_detectable(
    n_pos: int,
    n_neg: int,
    *,
    power: float = 0.8,
    null: float = 0.5,
    alpha: float = 0.05,
    alternative: Alternative = "two-sided",
    auc_b: float | None = None,
    correlation: float | None = None,
    null_difference: float = 0.0,
) -> float:
    """Return the smallest AUC that a study detects with this power; for "less", the largest.

    It plans for the tests of `auc_power`, and assumes its model.

    Parameters
    ----------
    n_pos, n_neg : int
        The class sizes.
    power : float
    {plan}

    Returns
    -------
    float

    Examples
    --------
    >>> import aucvar
    >>> round(aucvar.auc_detectable(30, 30), 2)
    0.7
    """
    level = check_level(1 - check_between(alpha, "alpha", 0, 0.5), alternative)
    sizes = check_integer(n_pos, "n_pos", 2), check_integer(n_neg, "n_neg", 2)
    plan = partial(
        make_plan,
        null=null,
        auc_b=auc_b,
        correlation=correlation,
        margin=null_difference,
        level=level,
    )
    return nearest_detectable(plan, sizes, check_between(power, "power", alpha), alternative)
