# Alerts on the service itself. Alarms on joints and bearings go out as jointlife's own notices.
# Several processes report the same figures of the store, hence `max` and `min`. With more than
# one store, give each a job of its own whose name begins with jointlife.

groups:
  - name: jointlife
    rules:
      - alert: JointlifeNotScraped
        expr: absent(up{job=~"jointlife.*"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Prometheus scrapes no part of jointlife, so no other rule can fire.

      - alert: JointlifeProcessDown
        expr: up{job=~"jointlife.*"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: JointlifeDatabaseDown
        expr: jointlife_database_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot use the database."

      - alert: JointlifePartMissing
        expr: max by (job, part) (jointlife_parts_running) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No `jointlife {{ $labels.part }}` is running."

      - alert: JointlifePartUnhealthy
        expr: >-
          min by (job, part) (jointlife_part_healthy) == 0
          and max by (job, part) (jointlife_parts_running) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "`jointlife {{ $labels.part }}` fails or is behind. `jointlife health` says why."

      - alert: JointlifeRestarting
        expr: changes(process_start_time_seconds{job=~"jointlife.*"}[30m]) > 3
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps restarting."

      - alert: JointlifeNothingStored
        expr: >-
          sum by (job) (rate(jointlife_samples_total{outcome="stored"}[2h])) == 0
          and max by (job) (jointlife_loggers{state="online"}) > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: Loggers are online, but no new sample has been stored for hours.

      - alert: JointlifeMessagesDropped
        expr: sum by (job) (rate(jointlife_messages_total{outcome="dropped"}[5m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Ingest keeps dropping messages. Agents send theirs again; other loggers do not.

      - alert: JointlifeQuarantineGrowing
        expr: sum by (job) (rate(jointlife_messages_total{outcome="quarantined"}[15m])) > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: Messages keep going into quarantine. `jointlife quarantine` says why.

      - alert: JointlifeWindowsFailed
        expr: max by (job) (jointlife_windows_in_error) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Windows that could not be processed, and count in no figure: {{ $value }}."

      - alert: JointlifeManyLoggersSilent
        expr: >-
          sum by (job) (max by (job, state) (jointlife_loggers{state=~"silent|gone"}))
          > 0.2 * sum by (job) (max by (job, state) (jointlife_loggers{state!="never heard"}))
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Over a fifth of the loggers are silent. Look at the network and the broker first.
