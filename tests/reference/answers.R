# R's answers on table.csv, whose rows are invented. In this folder: Rscript answers.R > answers.txt
for (package in c("pROC", "cvAUC", "survival", "prodlim", "riskRegression")) {
  suppressMessages(library(package, character.only = TRUE))
  cat("#", package, format(packageVersion(package)), "\n")
}
d <- read.csv("table.csv")
put <- function(name, ...) cat(paste0(name, ":"), sprintf("%.13g", unlist(list(...))), "\n")

curve <- function(x, rows = TRUE) roc(d$y[rows], x[rows], levels = c(0, 1), direction = "<")
a <- curve(d$a)
b <- curve(d$b)
rating <- curve(d$rating)
put("DeLong", rating$auc, pROC::var(rating), ci.auc(rating, method = "delong")[c(1, 3)])
test <- roc.test(a, rating, method = "delong", paired = TRUE)
put("paired", test$statistic, test$p.value, test$conf.int, pROC::cov(a, rating))
test <- roc.test(curve(d$a, 1:35), curve(d$b, 36:60), method = "delong", paired = FALSE)
put("unpaired", test$statistic, test$parameter, test$p.value)
curves <- list(a, b, rating)
joint <- outer(1:3, 1:3, Vectorize(function(i, j) {
  if (i == j) pROC::var(curves[[i]]) else pROC::cov(curves[[i]], curves[[j]])
}))
contrasts <- cbind(1, -diag(2))
gaps <- contrasts %*% sapply(curves, function(one) one$auc)
put("joint", t(gaps) %*% solve(contrasts %*% joint %*% t(contrasts), gaps))
for (focus in c("specificity", "sensitivity")) {
  put(paste("partial", focus), lapply(c(FALSE, TRUE), function(corrected) {
    pROC::auc(rating, partial.auc = c(1, 0.7), partial.auc.focus = focus, partial.auc.correct = corrected)
  }))
}
put("heights", coords(rating, 0.8, "specificity", "sensitivity"), coords(rating, 0.8, "sensitivity", "specificity"))
for (method in c("youden", "closest.topleft")) {
  put(method, coords(a, "best", ret = c("specificity", "sensitivity"), best.method = method, best.weights = c(3, 0.2)))
}
put("Venkatraman", roc.test(a, b, method = "venkatraman", boot.n = 2)$statistic)

# The folds differ in size, since cvAUC 1.1.4 mistakes the ids of equal ones.
put("cvAUC", ci.cvAUC(d$a, d$y, folds = d$fold)[c("cvAUC", "se", "ci")])
put("pooled cvAUC", ci.pooled.cvAUC(d$a, d$y, folds = d$fold, ids = d$patient)[c("cvAUC", "se", "ci")])

d$event <- 1 * (d$cause > 0)
fitted <- function(name, fit) put(name, coef(fit), sqrt(fit$var))
fitted("strata", concordance(Surv(time, event) ~ a + strata(fold), d, reverse = TRUE))
fitted("clusters", concordance(Surv(time, event) ~ a, d, reverse = TRUE, cluster = patient))
fitted("weights", concordance(Surv(time, event) ~ a, d, reverse = TRUE, weights = weight))
fitted("grades", concordance(rating ~ a, d))

scored <- function(name, formula, ...) {
  score <- Score(list(d$a, d$b), formula, d, null.model = FALSE, ...)
  put(paste(name, "AUC"), score$AUC$score$AUC, score$AUC$score$se, score$AUC$contrasts$se)
  put(paste(name, "Brier"), score$Brier$score$Brier, score$Brier$score$se, score$Brier$contrasts$se)
}
scored("binary", y ~ 1)
scored("censored", Hist(time, event) ~ 1, times = 6)
scored("competing", Hist(time, cause) ~ 1, times = 6, cause = 1)
put("slope", coef(glm(y ~ qlogis(b), binomial, d, control = list(epsilon = 1e-14)))[2])
