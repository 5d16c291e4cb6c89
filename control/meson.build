control_lib = static_library(
  'control',
  files(
    'bfd/monitor.cpp',
    'bfd/packet.cpp',
    'bfd/session.cpp',
    'daemon/control_socket.cpp',
    'daemon/daemon.cpp',
    'daemon/listings.cpp',
    'daemon/lsp_listing.cpp',
    'daemon/port_plan.cpp',
    'daemon/requests.cpp',
    'daemon/worker_threads.cpp',
    'host/host_stack.cpp',
    'host/icmp.cpp',
    'host/neighbours.cpp',
    'host/resolution.cpp',
    'paths/connectivity.cpp',
    'paths/disjoint_paths.cpp',
    'paths/graph.cpp',
    'paths/incremental_tree.cpp',
    'paths/shortest_paths.cpp',
    'port_keeper.cpp',
    'recovery/flooding.cpp',
    'recovery/notice.cpp',
    'recovery/rerouter.cpp',
    'recovery/source_route.cpp',
    'recovery/topology.cpp',
    'router.cpp',
    'table_builder.cpp',
  ),
  dependencies: dataplane_dep,
)
control_dep = declare_dependency(link_with: control_lib, dependencies: dataplane_dep)

command_line_lib = static_library('command_line', 'daemon/command_line.cpp', dependencies: [config_dep, cli11, spdlog])
command_line_dep = declare_dependency(link_with: command_line_lib, dependencies: cli11)

pcycled_sources = files('daemon/main.cpp')
