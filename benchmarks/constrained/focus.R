# Reads the focus and then pairs of nodes, all from 0. Prints the seconds, then graphlayouts' x and y.
numbers <- scan(file("stdin"), quiet = TRUE) + 1
graph <- igraph::make_graph(numbers[-1], directed = FALSE)
invisible(loadNamespace("graphlayouts"))
seconds <- system.time(found <- graphlayouts::layout_with_focus(graph, numbers[1]))[["elapsed"]]
cat(seconds, t(found$xy))
