executable('experiments', 'cross_sections.cpp', 'diagonals.cpp', 'experiments.cpp', dependencies: tpcodec_internal_dep)
