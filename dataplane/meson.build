dataplane_deps = [config_dep, dpdk, spdlog, threads]
dataplane_lib = static_library(
  'dataplane',
  files(
    'data_plane.cpp',
    'forward/fragment.cpp',
    'forward/pipeline.cpp',
    'ports/bfd_steering.cpp',
    'ports/device_name.cpp',
    'ports/devices.cpp',
    'ports/eal.cpp',
    'ports/ethdev_device.cpp',
    'ports/frame_pool.cpp',
    'ports/kernel_backed_devices.cpp',
    'ports/kernel_interface.cpp',
    'published.cpp',
    'tables/label_table.cpp',
    'tables/prefix_table.cpp',
    'wire/ip.cpp',
    'worker.cpp',
  ),
  dependencies: dataplane_deps,
)
dataplane_dep = declare_dependency(link_with: dataplane_lib, dependencies: dataplane_deps)
