"""Hyperparameter searches on scikit-learn's bundled data, small enough to take milliseconds.

Scores are continuous, so that two runs rarely tie, and depend on the parameters alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from optuna import Trial
from sklearn import datasets, ensemble, linear_model
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.kernel_approximation import Nystroem
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, PolynomialFeatures, StandardScaler, scale
from sklearn.svm import SVR

from benchmarks.harness.problem import Array

_ROWS = 450
_LEAST_PROBABILITY = 1e-6


@cache
def _folds(data: str) -> list[tuple[Any, ...]]:
    x, y = getattr(datasets, f"load_{data}")(return_X_y=True)
    rows = np.random.default_rng(0).permutation(len(y))[:_ROWS]
    x, y = x[rows], y[rows]
    if data == "digits":
        x = x / 16
    elif data == "diabetes":
        x, y = scale(x), scale(y)
    return [(x[fit], y[fit], x[held], y[held]) for fit, held in KFold(2).split(x)]


@dataclass(frozen=True)
class Task:
    data: str
    build: Callable[[Trial], Any]
    folds: int = 2
    """1 is a single hold-out split, for slow models."""

    def loss(self, model: Any) -> float:
        """The held-out log loss of a classifier, or the mean squared error of a regressor."""
        losses: list[Array] = []
        for x, y, held_x, held_y in _folds(self.data)[: self.folds]:
            model.fit(x, y)
            if hasattr(model, "predict_proba"):
                right = np.nan_to_num(model.predict_proba(held_x)[np.arange(len(held_y)), held_y])
                losses.append(-np.log(np.maximum(right, _LEAST_PROBABILITY)))
            else:
                losses.append((model.predict(held_x) - held_y) ** 2)
        return float(np.concatenate(losses).mean())


def _log(trial: Trial, name: str, low: float, high: float) -> float:
    return trial.suggest_float(name, low, high, log=True)


def _pick(trial: Trial, name: str, *choices: str) -> Any:
    return trial.suggest_categorical(name, choices)


def _scaler(trial: Trial) -> Any:
    scalers = {"none": "passthrough", "standard": StandardScaler(), "range": MinMaxScaler()}
    return scalers[_pick(trial, "scaler", *scalers)]


def _svr(trial: Trial) -> Any:
    model = SVR(
        C=_log(trial, "C", 1e-3, 1e3), epsilon=_log(trial, "epsilon", 1e-3, 2), max_iter=2000
    )
    model.kernel = _pick(trial, "kernel", "linear", "rbf", "poly", "sigmoid")
    if model.kernel != "linear":
        model.gamma = _log(trial, "gamma", 1e-4, 10)
    if model.kernel in ("poly", "sigmoid"):
        model.coef0 = trial.suggest_float("coef0", -1, 2)
    if model.kernel == "poly":
        model.degree = trial.suggest_int("degree", 2, 4)
    return model


def _boosting(trial: Trial) -> Any:
    return ensemble.GradientBoostingRegressor(
        n_estimators=trial.suggest_int("trees", 4, 40, log=True),
        learning_rate=_log(trial, "rate", 1e-2, 1),
        max_depth=trial.suggest_int("depth", 1, 6),
        min_samples_leaf=trial.suggest_int("leaf", 1, 60, log=True),
        subsample=trial.suggest_float("subsample", 0.2, 1),
        max_features=trial.suggest_float("features", 0.1, 1),
        random_state=0,
    )


def _network(trial: Trial) -> Any:
    layers = trial.suggest_int("layers", 1, 2)
    model = MLPClassifier(
        [trial.suggest_int(f"width{layer}", 8, 96, log=True) for layer in range(layers)],
        activation=_pick(trial, "activation", "relu", "tanh", "logistic"),
        solver=_pick(trial, "solver", "adam", "sgd"),
        alpha=_log(trial, "alpha", 1e-6, 1),
        batch_size=trial.suggest_int("batch", 24, 200, log=True),
        learning_rate_init=_log(trial, "rate", 1e-4, 0.5),
        max_iter=8,
        random_state=0,
    )
    if model.solver == "sgd":
        model.momentum = trial.suggest_float("momentum", 0, 0.99)
    else:
        model.beta_1 = trial.suggest_float("beta_1", 0.5, 0.99)
    return model


def _forest(trial: Trial) -> Any:
    kinds = {"random": ensemble.RandomForestClassifier, "extra": ensemble.ExtraTreesClassifier}
    model = kinds[_pick(trial, "kind", *kinds)](
        n_estimators=8,
        criterion=_pick(trial, "criterion", "gini", "entropy"),
        max_depth=trial.suggest_int("depth", 1, 12),
        min_samples_leaf=trial.suggest_int("leaf", 1, 40, log=True),
        max_features=_log(trial, "features", 0.03, 1),
        ccp_alpha=_log(trial, "pruning", 1e-5, 0.1),
        bootstrap=trial.suggest_categorical("bootstrap", [False, True]),
        random_state=0,
    )
    if model.bootstrap:
        model.max_samples = trial.suggest_float("samples", 0.1, 1)
    return model


def _sgd(trial: Trial) -> Any:
    model = linear_model.SGDClassifier(
        "log_loss",
        penalty=_pick(trial, "penalty", "l2", "l1", "elasticnet"),
        alpha=_log(trial, "alpha", 1e-7, 1),
        learning_rate=_pick(trial, "schedule", "optimal", "constant", "invscaling"),
        max_iter=trial.suggest_int("epochs", 2, 50, log=True),
        tol=None,
        random_state=0,
    )
    if model.penalty == "elasticnet":
        model.l1_ratio = trial.suggest_float("l1_ratio", 0, 1)
    if model.learning_rate != "optimal":
        model.eta0 = _log(trial, "eta0", 1e-5, 10)
    if model.learning_rate == "invscaling":
        model.power_t = trial.suggest_float("power", 0.05, 1)
    return make_pipeline(_scaler(trial), model)


def _model_choice(trial: Trial) -> Any:
    kind = _pick(trial, "model", "logistic", "lda", "bayes", "neighbours")
    if kind == "logistic":
        model = linear_model.LogisticRegression(C=_log(trial, "C", 1e-3, 1e4), max_iter=30)
    elif kind == "lda":
        shrinkage = _log(trial, "shrinkage", 1e-4, 1)
        model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=shrinkage)
    elif kind == "bayes":
        model = GaussianNB(var_smoothing=_log(trial, "smoothing", 1e-9, 1))
    else:
        weights = _pick(trial, "weights", "uniform", "distance")
        model = KNeighborsClassifier(trial.suggest_int("k", 1, 40, log=True), weights=weights)
    reduction = PCA(trial.suggest_int("components", 1, 13), svd_solver="full")
    return make_pipeline(_scaler(trial), reduction, model)


def _kernel_features(trial: Trial) -> Any:
    features = Nystroem(
        _pick(trial, "kernel", "rbf", "laplacian", "poly"),
        gamma=_log(trial, "gamma", 1e-4, 3),
        n_components=trial.suggest_int("components", 10, 100, log=True),
        random_state=0,
    )
    if features.kernel == "poly":
        features.degree = trial.suggest_int("degree", 2, 4)
    model = linear_model.LogisticRegression(C=_log(trial, "C", 1e-2, 1e5), max_iter=25)
    return make_pipeline(features, model)


def _kernel_ridge(trial: Trial) -> Any:
    model = KernelRidge(
        alpha=_log(trial, "alpha", 1e-5, 1e3),
        kernel=_pick(trial, "kernel", "rbf", "laplacian", "poly"),
        gamma=_log(trial, "gamma", 1e-5, 10),
    )
    if model.kernel == "poly":
        model.degree = trial.suggest_int("degree", 1, 4)
        model.coef0 = _log(trial, "coef0", 1e-2, 10)
    return make_pipeline(SelectKBest(f_regression, k=trial.suggest_int("kept", 1, 10)), model)


def _regression_network(trial: Trial) -> Any:
    model = MLPRegressor(
        hidden_layer_sizes=[trial.suggest_int("width", 2, 64, log=True)],
        activation=_pick(trial, "activation", "relu", "tanh", "logistic"),
        solver=_pick(trial, "solver", "adam", "lbfgs"),
        alpha=_log(trial, "alpha", 1e-4, 100),
        max_iter=trial.suggest_int("epochs", 3, 25),
        random_state=0,
    )
    if model.solver == "adam":
        model.learning_rate_init = _log(trial, "rate", 1e-4, 0.5)
        model.batch_size = trial.suggest_int("batch", 32, 200, log=True)
    return model


def _boosted_classifier(trial: Trial) -> Any:
    model = ensemble.GradientBoostingClassifier(
        n_estimators=trial.suggest_int("trees", 3, 20),
        learning_rate=_log(trial, "rate", 1e-2, 2),
        min_samples_leaf=trial.suggest_int("leaf", 1, 60, log=True),
        subsample=trial.suggest_float("subsample", 0.3, 1),
        max_features=_log(trial, "features", 0.03, 0.5),
        max_depth=None,
        random_state=0,
    )
    if _pick(trial, "growth", "depth", "leaves") == "depth":
        model.max_depth = trial.suggest_int("depth", 1, 6)
    else:
        model.max_leaf_nodes = trial.suggest_int("leaves", 2, 32, log=True)
    return model


def _shrunken_discriminant(trial: Trial) -> Any:
    components = trial.suggest_int("components", 2, 40, log=True)
    whiten = trial.suggest_categorical("whiten", [False, True])
    steps = [_scaler(trial), PCA(components, whiten=whiten, svd_solver="covariance_eigh")]
    if trial.suggest_categorical("products", [False, True]) and components <= 12:
        steps.append(PolynomialFeatures(include_bias=False))
    shrinkage = _log(trial, "shrinkage", 1e-4, 1)
    return make_pipeline(*steps, LinearDiscriminantAnalysis(solver="lsqr", shrinkage=shrinkage))


REPORT_TASKS = {
    "svr-diabetes": Task("diabetes", _svr),
    "boosting-diabetes": Task("diabetes", _boosting, folds=1),
    "network-digits": Task("digits", _network, folds=1),
    "forest-cancer": Task("breast_cancer", _forest, folds=1),
    "sgd-cancer": Task("breast_cancer", _sgd),
    "model-choice-wine": Task("wine", _model_choice),
    "nystroem-digits": Task("digits", _kernel_features, folds=1),
}
TUNE_TASKS = {
    "kernel-ridge-diabetes": Task("diabetes", _kernel_ridge),
    "network-diabetes": Task("diabetes", _regression_network, folds=1),
    "boosting-cancer": Task("breast_cancer", _boosted_classifier, folds=1),
    "discriminant-digits": Task("digits", _shrunken_discriminant, folds=1),
}
