# Times autognet's agcEffect on one parameter vector. Arguments: ties.csv, alpha, beta.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(autognet))
as_row <- function(text) matrix(as.numeric(strsplit(text, ",")[[1]]), nrow = 1)

ties <- as.matrix(read.csv(arguments[1]))
adjacency <- matrix(0, max(ties), max(ties))
adjacency[rbind(ties, ties[, 2:1])] <- 1
binary <- rep(1, 3)
fitted <- list(as_row(arguments[2]), as_row(arguments[3]), NA, NA, NA, binary, binary, adjacency)
class(fitted) <- c("list", "agcParamClass")

set.seed(1)
spent <- system.time(
  effects <- agcEffect(fitted, burnin = 0, thin = 1, treatment_allocation = 0.7,
                       R = 50, burnin_R = 0, burnin_cov = 10)
)
cat(spent[["user.self"]] + spent[["sys.self"]], effects, "\n")
