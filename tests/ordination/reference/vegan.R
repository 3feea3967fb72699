# Writes vegan.json. Run it in this folder as: Rscript vegan.R FOLDER_WITH_THE_DUNE_FILES
library(vegan)
library(cluster)
set.seed(1)

json <- function(x) {
  if (is.list(x)) {
    entries <- sprintf('"%s": %s', names(x), vapply(x, json, ""))
    return(paste0("{\n", paste(entries, collapse = ",\n"), "\n}"))
  }
  cells <- if (is.matrix(x)) apply(x, 1, json) else sprintf("%.10g", x)
  if (length(x) == 1) cells else paste0("[", paste(cells, collapse = ", "), "]")
}
from_first <- function(distances) as.matrix(distances)[1, ]

fitted_variables <- function(points, variables) {
  lapply(variables, function(values) {
    known <- !is.na(values)
    fit <- envfit(points[known, ], data.frame(v = values[known]), permutations = 9999)
    if (is.numeric(values)) {
      return(list(r2 = fit$vectors$r, p = fit$vectors$pvals, direction = c(fit$vectors$arrows)))
    }
    list(r2 = fit$factors$r, p = fit$factors$pvals, centroids = fit$factors$centroids)
  })
}

values_for <- function(species, variables) {
  tables <- list(
    sqrt = sqrt(species),
    log1p = log1p(species),
    presence = decostand(species, "pa"),
    total = decostand(species, "total"),
    wisconsin = wisconsin(species),
    hellinger = decostand(species, "hellinger"),
    "clr:1" = decostand(species, "clr", pseudocount = 1),
    "sqrt+wisconsin" = wisconsin(sqrt(species)),
    "wisconsin+sqrt" = sqrt(wisconsin(species))
  )
  bray <- vegdist(species)
  pcoa <- wcmdscale(bray, k = 3, eig = TRUE)
  nmds <- metaMDS(species, autotransform = FALSE, trace = 0, try = 50, trymax = 50)
  # With so large a count, metaMDS takes roots and standardises by itself.
  transformed <- metaMDS(100 * species, trace = 0)
  list(
    euclidean = lapply(tables, function(table) from_first(dist(table))),
    bray = from_first(bray),
    aitchison = from_first(vegdist(species, "aitchison", pseudocount = 0.5)),
    gower = from_first(vegdist(species, "gower")),
    daisy = from_first(daisy(variables, "gower")),
    eigenvalues = pcoa$eig[1:3],
    explained = pcoa$eig[1:3] / sum(pcoa$eig),
    pcoa = pcoa$points,
    nmds = nmds$points,
    fits = fitted_variables(nmds$points, variables),
    scores = wascores(nmds$points, species),
    transformed_nmds = transformed$points,
    transformed_scores = transformed$species
  )
}

table_in <- function(...) read.csv(file.path(...), row.names = 1, stringsAsFactors = TRUE)
own <- table_in("environment.csv")
own$slope <- ordered(own$slope, c("flat", "gentle", "steep"))
folder <- commandArgs(trailingOnly = TRUE)[1]
meadows <- table_in(folder, "dune-environment.csv")
meadows$Moisture <- factor(meadows$Moisture)
meadows$Manure <- factor(meadows$Manure)
writeLines(json(list(
  own = values_for(table_in("species.csv"), own),
  dune = values_for(table_in(folder, "dune-species.csv"), meadows)
)), "vegan.json")
