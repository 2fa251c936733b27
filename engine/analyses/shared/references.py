"""The works that reports cite. A step of preparation cites one by writing its `cited_as`."""

from engine.report.citations import Work as Work

ZHANG_FMAX = Work(
    "Zhang et al., 2018",
    "Zhang J-T, Cheng M-Y, Wu H-T, Zhou B (2018). A new test for functional one-way ANOVA with "
    "applications to ischemic heart screening. Computational Statistics & Data Analysis. "
    "doi:10.1016/j.csda.2018.05.004.",
)
BELL_MCCAFFREY = Work(
    "Bell and McCaffrey, 2002",
    "Bell RM, McCaffrey DF (2002). Bias reduction in standard errors for linear regression with "
    "multi-stage samples. Survey Methodology 28:169–181.",
)
ZHANG_LIANG = Work(
    "Zhang and Liang, 2014",
    "Zhang J-T, Liang X (2014). One-way ANOVA for functional data via globalizing the pointwise "
    "F-test. Scandinavian Journal of Statistics 41:51–71.",
)
SHEN_FARAWAY = Work(
    "Shen and Faraway, 2004",
    "Shen Q, Faraway J (2004). An F test for linear models with functional responses. "
    "Statistica Sinica 14:1239–1257.",
)
ZHANG_CHEN = Work(
    "Zhang and Chen, 2007",
    "Zhang J-T, Chen J (2007). Statistical inferences for functional data. Annals of Statistics "
    "35:1052–1079.",
)
WELCH = Work(
    "Welch, 1951",
    "Welch BL (1951). On the comparison of several mean values: an alternative approach. "
    "Biometrika 38:330–336.",
)
FAN_LIN = Work(
    "Fan and Lin, 1998",
    "Fan J, Lin S-K (1998). Test of significance when data are curves. Journal of the American "
    "Statistical Association 93:1007–1021.",
)
WANG_AKRITAS = Work(
    "Wang and Akritas, 2010",
    "Wang H, Akritas MG (2010). Rank test for heteroscedastic functional data. Journal of "
    "Multivariate Analysis.",
)
WESTFALL_YOUNG = Work(
    "Westfall and Young, 1993",
    "Westfall PH, Young SS (1993). Resampling-Based Multiple Testing: Examples and Methods for "
    "p-Value Adjustment. Wiley.",
)
WOLEVER = Work(
    "Wolever and Jenkins, 1986",
    "Wolever TMS, Jenkins DJA (1986). The use of the glycemic index in predicting the blood "
    "glucose response to mixed meals. American Journal of Clinical Nutrition 43:167–172.",
)
LEI = Work(
    "Lei et al., 2018",
    "Lei J, G'Sell M, Rinaldo A, Tibshirani RJ, Wasserman L (2018). Distribution-free predictive "
    "inference for regression. Journal of the American Statistical Association 113:1094–1111.",
)
WORSLEY = Work(
    "Worsley, 1994",
    "Worsley KJ (1994). Local maxima and the expected Euler characteristic of excursion sets of "
    "χ², F and t fields. Advances in Applied Probability 26:13–42.",
)
MCGRAW_WONG = Work(
    "McGraw and Wong, 1996",
    "McGraw KO, Wong SP (1996). Forming inferences about some intraclass correlation "
    "coefficients. Psychological Methods 1:30–46.",
)
BLAND_ALTMAN = Work(
    "Bland and Altman, 2007",
    "Bland JM, Altman DG (2007). Agreement between methods of measurement with multiple "
    "observations per individual. Journal of Biopharmaceutical Statistics 17:571–582.",
)
BERGER_HSU = Work(
    "Berger and Hsu, 1996",
    "Berger RL, Hsu JC (1996). Bioequivalence trials, intersection-union tests and equivalence "
    "confidence sets. Statistical Science 11:283–319.",
)
SRIVASTAVA = Work(
    "Srivastava et al., 2011",
    "Srivastava A, Wu W, Kurtek S, Klassen E, Marron JS (2011). Registration of functional data "
    "using Fisher-Rao metric. arXiv:1103.3817.",
)
TUCKER = Work(
    "Tucker et al., 2013",
    "Tucker JD, Wu W, Srivastava A (2013). Generative models for functional data using phase and "
    "amplitude separation. Computational Statistics & Data Analysis 61:50–66.",
)
RAMSAY_SILVERMAN = Work(
    "Ramsay and Silverman, 2005",
    "Ramsay JO, Silverman BW (2005). Functional Data Analysis, 2nd edition. Springer.",
)
RICE_WU = Work(
    "Rice and Wu, 2001",
    "Rice JA, Wu CO (2001). Nonparametric mixed effects models for unequally sampled noisy "
    "curves. Biometrics 57:253–259.",
)
BAEK = Work(
    "Baek et al., 2015",
    "Baek S-J, Park A, Ahn Y-J, Choo J (2015). Baseline correction using asymmetrically "
    "reweighted penalized least squares smoothing. Analyst 140:250–257.",
)
ROSENDAAL = Work(
    "Rosendaal et al., 1993",
    "Rosendaal FR, Cannegieter SC, van der Meer FJ, Briët E (1993). A method to determine the "
    "optimal intensity of oral anticoagulant therapy. Thrombosis and Haemostasis 69:236–239.",
)
SAVITZKY_GOLAY = Work(
    "Savitzky and Golay, 1964",
    "Savitzky A, Golay MJE (1964). Smoothing and differentiation of data by simplified least "
    "squares procedures. Analytical Chemistry 36:1627–1639.",
)
BARNES = Work(
    "Barnes et al., 1989",
    "Barnes RJ, Dhanoa MS, Lister SJ (1989). Standard normal variate transformation and "
    "de-trending of near-infrared diffuse reflectance spectra. Applied Spectroscopy 43:772–777.",
)
LEVKOV = Work(
    "Levkov, 1987",
    "Levkov CL (1987). Orthogonal electrocardiogram derived from the limb and chest electrodes of "
    "the conventional 12-lead system. Medical & Biological Engineering & Computing 25:155–164.",
)
KORS = Work(
    "Kors et al., 1990",
    "Kors JA, van Herpen G, Sittig AC, van Bemmel JH (1990). Reconstruction of the Frank "
    "vectorcardiogram from standard electrocardiographic leads: diagnostic comparison of "
    "different methods. European Heart Journal 11:1083–1092.",
)
PAN_TOMPKINS = Work(
    "Pan and Tompkins, 1985",
    "Pan J, Tompkins WJ (1985). A real-time QRS detection algorithm. IEEE Transactions on "
    "Biomedical Engineering 32:230–236.",
)
LIU = Work(
    "Liu, 1988",
    "Liu RY (1988). Bootstrap procedures under some non-i.i.d. models. Annals of Statistics "
    "16:1696–1708.",
)
HOLM = Work(
    "Holm, 1979",
    "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal "
    "of Statistics 6:65–70.",
)
TENENBAUM = Work(
    "Tenenbaum et al., 2000",
    "Tenenbaum JB, de Silva V, Langford JC (2000). A global geometric framework for nonlinear "
    "dimensionality reduction. Science 290:2319–2323.",
)
HOERL_KENNARD = Work(
    "Hoerl and Kennard, 1970",
    "Hoerl AE, Kennard RW (1970). Ridge regression: biased estimation for nonorthogonal problems. "
    "Technometrics 12:55–67.",
)
WOLD = Work(
    "Wold et al., 2001",
    "Wold S, Sjöström M, Eriksson L (2001). PLS-regression: a basic tool of chemometrics. "
    "Chemometrics and Intelligent Laboratory Systems 58:109–130.",
)
PARK = Work(
    "Park, 2017",
    "Park Y (2017). Effect size estimation and robust classification for irregularly sampled "
    "functional data. PhD thesis, University of Illinois at Urbana-Champaign.",
)


class Citations:
    """Collects the works cited while a paragraph is written."""

    def __init__(self) -> None:
        self._works: set[Work] = set()

    def __call__(self, work: Work) -> str:
        self._works.add(work)
        return work.cited_as

    def entries(self) -> tuple[str, ...]:
        return tuple(sorted(work.entry for work in self._works))
