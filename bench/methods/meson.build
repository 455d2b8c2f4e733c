executable('method_figures', 'method_figures.cpp', dependencies: tpcodec_internal_dep)
