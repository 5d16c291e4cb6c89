# The XDP program is compiled to BPF, and becomes part of the binaries through its skeleton header.
multiarch = run_command(meson.get_compiler('cpp').cmd_array(), '-print-multiarch', check: true).stdout().strip()
xdp_object = custom_target(
  input: 'ports/xdp/filter.bpf.c',
  output: 'xdp_filter.o',
  depend_files: 'ports/xdp/filter_maps.h',
  command: [
    find_program('clang'), '-target', 'bpf', '-O2', '-g', '-Wall', '-Wextra', get_option('werror') ? ['-Werror'] : [],
    '-idirafter', '/usr/include' / multiarch, '-c', '@INPUT@', '-o', '@OUTPUT@',
  ],
)
xdp_skeleton = custom_target(
  input: xdp_object,
  output: 'xdp_filter.skel.h',
  command: [find_program('bpftool', dirs: '/usr/sbin'), 'gen', 'skeleton', '@INPUT@'],
  capture: true,
)

dataplane_deps = [config_dep, dpdk, spdlog, threads, dependency('libbpf'), dependency('libxdp')]
dataplane_lib = static_library(
  'dataplane',
  files(
    'common/frame_pool.cpp',
    'common/published.cpp',
    'fib/label_table.cpp',
    'fib/prefix_table.cpp',
    'forward/exceptions.cpp',
    'forward/fast_path.cpp',
    'forward/fragment.cpp',
    'forward/local.cpp',
    'forward/pipeline.cpp',
    'forward/stateful.cpp',
    'hitless/hitless.cpp',
    'hitless/reorder_buffer.cpp',
    'liveness/bfd_authenticator.cpp',
    'liveness/bfd_monitor.cpp',
    'liveness/bfd_packet.cpp',
    'liveness/bfd_session.cpp',
    'liveness/echo_frame.cpp',
    'liveness/echo_monitor.cpp',
    'liveness/echo_session.cpp',
    'liveness/echo_timer.cpp',
    'ports/bfd_steering.cpp',
    'ports/cpus.cpp',
    'ports/device_name.cpp',
    'ports/devices.cpp',
    'ports/eal.cpp',
    'ports/ethdev_device.cpp',
    'ports/ethdev_filter.cpp',
    'ports/ethdev_port.cpp',
    'ports/interface_device.cpp',
    'ports/kernel_interface.cpp',
    'ports/packet_device.cpp',
    'ports/packet_socket.cpp',
    'ports/pci_device.cpp',
    'ports/tap_device.cpp',
    'ports/xdp/filter.cpp',
    'ports/xdp/socket.cpp',
    'ports/xdp/xdp_device.cpp',
    'trace/dry_run.cpp',
    'trace/recorder.cpp',
    'wire/ip.cpp',
    'wire/offload.cpp',
    'worker/data_plane.cpp',
    'worker/hitless_sender.cpp',
    'worker/worker.cpp',
  ),
  xdp_skeleton,
  # GCC pairs unrelated words in vector registers, which only slows the packet path.
  cpp_args: ['-fno-tree-slp-vectorize', '-isystem', meson.current_build_dir()],
  implicit_include_directories: false,
  dependencies: dataplane_deps,
)
dataplane_dep = declare_dependency(link_with: dataplane_lib, dependencies: dataplane_deps)
