# Example rules for Prometheus, which scrapes pcycled --metrics as the job "pcycle".
groups:
  - name: pcycle
    rules:
      - alert: PcycleRouterUnreachable
        expr: up{job="pcycle"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The router does not answer"
      - alert: PcycleTrafficHasNoWay
        expr: pcycle_entries{state="no_way"} > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} labels and routes have neither a live port nor a backup"
      - alert: PcyclePortDead
        expr: pcycle_port_state{state="dead"} == 1 unless on (instance, port) pcycle_port_drained == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Port {{ $labels.port }} is dead"
      - alert: PcyclePortSuspect
        expr: pcycle_port_suspect == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Echoes on port {{ $labels.port }} do not come back steadily, so its traffic is on backups"
      - alert: PcycleLinkLossy
        expr: pcycle_echo_loss_ratio > 0.001
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The link on port {{ $labels.port }} loses {{ $value | humanizePercentage }} of its echoes"
      - alert: PcycleTrafficExposed
        expr: pcycle_entries{state="exposed"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} labels and routes have lost their backup"
      - alert: PcycleBypassBroken
        expr: pcycle_broken_bypasses > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Probes do not get through {{ $value }} bypasses; see pcycle show protection"
      - alert: PcycleSessionFlaps
        expr: increase(pcycle_bfd_falls_total[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "BFD on port {{ $labels.port }} keeps falling; pcycle doctor gives the timers that the machine can hold"
      - alert: PcycleUnauthenticHellos
        expr: rate(pcycle_bfd_unauthentic_total[5m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The neighbour on port {{ $labels.port }} has another key"
      - alert: PcycleOverloaded
        expr: rate(pcycle_drops_total{reason=~"transmit_full|lower_effort|no_buffer"}[5m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Frames are dropped as {{ $labels.reason }}"
      - alert: PcycleBuffersLow
        expr: pcycle_free_buffers / pcycle_buffers < 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Less than a tenth of the packet buffers are free"
      - alert: PcycleStillDrained
        expr: pcycle_port_drained == 1
        for: 24h
        labels: {severity: info}
        annotations:
          summary: "Port {{ $labels.port }} has been drained for a day"
