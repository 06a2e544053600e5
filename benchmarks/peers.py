"""The classifiers that ours are measured against, each on shares and on log-ratios."""

import numpy as np
from sklearn.ensemble import (
    ExtraTreesClassifier,
    HistGradientBoostingClassifier,
    RandomForestClassifier,
)
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

# An SVM costs more than the square of its rows, so it is tuned and fitted on so many of them.
SVM_TUNING, SVM_ROWS = 1000, 4000


def log_ratios(x: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Return centred log-ratios, with a zero at half the part's least value in `train`."""
    logs = np.log(np.maximum(x, np.where(train > 0, train, 1).min(axis=0) / 2))
    return logs - logs.mean(axis=1, keepdims=True)


def svm(x: np.ndarray, y: np.ndarray, groups: object) -> SVC:
    order = np.random.default_rng(0).permutation(len(x))
    few, many = order[:SVM_TUNING], order[:SVM_ROWS]
    grid = {"C": [1, 10, 100], "gamma": np.array([0.2, 1, 5]) / x.shape[1]}
    search = GridSearchCV(SVC(), grid, cv=KFold(3) if groups is None else GroupKFold(3))
    search.fit(x[few], y[few], groups=None if groups is None else groups[few])
    return SVC(probability=True, random_state=0, **search.best_params_).fit(x[many], y[many])


def probabilities(x: np.ndarray, y: np.ndarray, groups: object, new: np.ndarray) -> dict:
    """Return each peer's classes, and their probabilities at the `new` rows."""
    found = {}
    for view, pair in {"shares": (x, new), "logs": (log_ratios(x, x), log_ratios(new, x))}.items():
        train, test = map(StandardScaler().fit(pair[0]).transform, pair)
        boosting = HistGradientBoostingClassifier(
            learning_rate=0.05, max_depth=4, l2_regularization=1, early_stopping=False
        )
        models = {
            "forest": RandomForestClassifier(200, random_state=0).fit(train, y),
            "extra trees": ExtraTreesClassifier(200, random_state=0).fit(train, y),
            "boosting": boosting.fit(train, y),
            "SVM": svm(train, y, groups),
        }
        found |= {f"{k}, {view}": (m.classes_, m.predict_proba(test)) for k, m in models.items()}
    return found
