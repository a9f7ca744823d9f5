"""Does a random forest beat logistic regression at predicting whose diabetes will progress?

The data are those of Efron, Hastie, Johnstone and Tibshirani (2004), as scikit-learn ships them.
"""

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import aucvar

X, progression = load_diabetes(return_X_y=True)
y = progression > np.median(progression)
cv = StratifiedKFold(5, shuffle=True, random_state=0)

models = {
    "logistic regression": make_pipeline(StandardScaler(), LogisticRegression()),
    "forest": RandomForestClassifier(50, min_samples_leaf=5, random_state=0),
}
result = aucvar.cross_validate(models, X, y, cv=cv)
print(result)

scores = np.column_stack(list(result.scores.values()))
choice = aucvar.select_one_se(y, scores, folds=result.folds, variance=result.estimates.variance)
print("The 1-SE rule keeps the", list(models)[choice.selected])
