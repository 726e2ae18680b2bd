store = executable('store', 'store.c', dependencies: libblrc_dep, build_by_default: false)
if backend_enabled
  demo = executable('demo', 'demo.c', dependencies: erasurecode_backend_dep,
    build_by_default: false)
endif
