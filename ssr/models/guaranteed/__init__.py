"""A guaranteed strength against an at-least stress: two left-truncated Weibull distributions.

This is the model of Sharma, Singh and Rathi, whose symbols and equation numbers are given in
brackets. No strength is below one known minimum [μx], and no stress below another [μy]. The
distributions are *cut* there, as a proof test cuts them, and not shifted as scipy's ``loc`` would.

**The paper's θ and λ are not scipy's scale.** They are ``scale**shape``, which is called
`powered_scale` here.

A sample lies along the **last axis** of its array. Any other axes hold separate samples, and the
other arguments broadcast against those. A column, such as ``frame[["load"]]``, is refused: it would
be many samples of one. A shape may be from 1e-30 to 1e6.
"""

from ssr.models.guaranteed._estimators import lindley, mle, posterior, umvue
from ssr.models.guaranteed._probability import failure_probability, guarantee_needed, reliability
from ssr.models.guaranteed._weibull import TruncatedWeibull, fit

__all__ = [
    "TruncatedWeibull",
    "failure_probability",
    "fit",
    "guarantee_needed",
    "lindley",
    "mle",
    "posterior",
    "reliability",
    "umvue",
]
