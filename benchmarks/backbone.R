# Reads pairs of nodes, from 0. Prints the seconds, and then x and y of graphlayouts' backbone layout.
graph <- igraph::make_graph(scan(file("stdin"), quiet = TRUE) + 1, directed = FALSE)
invisible(loadNamespace("graphlayouts"))
seconds <- system.time(found <- graphlayouts::layout_as_backbone(graph, keep = 0.2))[["elapsed"]]
cat(seconds, t(found$xy))
