"""The works that the methods can cite."""

from collections.abc import Sequence

_WORKS = {
    "Brunner et al., 1997": "Brunner, E., Dette, H., & Munk, A. (1997). Box-type approximations in "
    "nonparametric factorial designs. Journal of the American Statistical Association, 92, 1494–1502.",
    "Chuang et al., 2025": "Chuang, Y.-S., Zhu, X., & Rogers, T. T. (2025). The delusional hedge algorithm "
    "as a model of human learning from diverse opinions. Topics in Cognitive Science, 17(1).",
    "Dawid & Skene, 1979": "Dawid, A. P., & Skene, A. M. (1979). Maximum likelihood estimation of observer "
    "error-rates using the EM algorithm. Applied Statistics, 28, 20–28.",
    "Freund & Schapire, 1997": "Freund, Y., & Schapire, R. E. (1997). A decision-theoretic generalization of "
    "on-line learning and an application to boosting. Journal of Computer and System Sciences, 55, 119–139.",
    "Hemerik et al., 2020": "Hemerik, J., Goeman, J. J., & Finos, L. (2020). Robust testing in generalized "
    "linear models by sign flipping score contributions. Journal of the Royal Statistical Society: Series B, "
    "82, 841–864.",
    "Holm, 1979": "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
    "Journal of Statistics, 6, 65–70.",
    "Kallioinen et al., 2024": "Kallioinen, N., Paananen, T., Bürkner, P.-C., & Vehtari, A. (2024). "
    "Detecting and diagnosing prior and likelihood sensitivity with power-scaling. Statistics and Computing, "
    "34, 57.",
    "Leong & Zaki, 2018": "Leong, Y. C., & Zaki, J. (2018). Unrealistic optimism in advice taking: A "
    "computational account. Journal of Experimental Psychology: General, 147, 170–189.",
    "Pescetelli & Yeung, 2021": "Pescetelli, N., & Yeung, N. (2021). The role of decision confidence in "
    "advice-taking and trust formation. Journal of Experimental Psychology: General, 150, 507–526.",
    "Vehtari et al., 2017": "Vehtari, A., Gelman, A., & Gabry, J. (2017). Practical Bayesian model "
    "evaluation using leave-one-out cross-validation and WAIC. Statistics and Computing, 27, 1413–1432.",
    "Vehtari et al., 2021": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B., & Bürkner, P.-C. (2021). "
    "Rank-normalization, folding, and localization: An improved R̂ for assessing convergence of MCMC. "
    "Bayesian Analysis, 16, 667–718.",
}


def cited_in(paragraphs: Sequence[str]) -> list[str]:
    return [work for citation, work in _WORKS.items() if any(citation in text for text in paragraphs)]
