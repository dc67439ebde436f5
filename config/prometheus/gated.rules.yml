# critical: the gate is closed by a fault, or is about to be. warning: it works, and needs a person.
# Each alert has an entry of the same name in docs/monitoring.md.

groups:
  - name: gated
    rules:
      - alert: GatedDown
        expr: up{job="gated"} == 0 or absent(up{job="gated"})
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The daemon does not answer.
          runbook: docs/monitoring.md#gateddown

      - alert: GatedBrokerLost
        expr: >
          gated_broker_connected == 0
          or max without (beam, rule) (gated_rule_state{rule="broker"}) == 2
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The daemon has no connection to the broker, so the beam is off.
          runbook: docs/monitoring.md#gatedbrokerlost

      - alert: GatedCatalogAgeing
        expr: gated_catalog_age_seconds > 0.75 * gated_catalog_age_limit_seconds
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The catalog is past three quarters of the age that closes the gate.
          runbook: docs/monitoring.md#gatedcatalogageing

      - alert: GatedRefreshFailing
        expr: gated_catalog_refresh_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The last refresh of the catalog failed.
          runbook: docs/monitoring.md#gatedrefreshfailing

      - alert: GatedPlanRunningOut
        # Measured against its usual length, since the horizon is a setting. A beam that its mount
        # leads has no plan until the mount settles, and then at first one of ten minutes. Each slew
        # would restart the wait, so for such a beam the last clause counts failures too.
        expr: >
          (
            gated_plan_horizon_seconds <= 0.5 * max_over_time(gated_plan_horizon_seconds[12h])
            unless gated_awaits_mount == 1
            unless (gated_mount_leads == 1 and gated_plan_horizon_seconds > 300)
          ) or (
            gated_mount_leads == 1
            and ignoring (result) increase(gated_plans_total{result="failed"}[5m]) > 2
            unless ignoring (result) increase(gated_plans_total{result="ok"}[5m]) > 0
          )
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The plan of beam {{ $labels.beam }} is missing or is not being extended.
          runbook: docs/monitoring.md#gatedplanrunningout

      - alert: GatedClockInDoubt
        expr: >
          max by (job, instance) (gated_rule_state{rule="clock"}) > 0
          or sum by (job, instance) (increase(gated_clock_jumps_total[15m])) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The clock is not known to be right, or it has jumped.
          runbook: docs/monitoring.md#gatedclockindoubt

      - alert: GatedUnprotectedObjects
        # The rule's mere warning is no cause: every real catalog has some old elements.
        expr: >
          gated_unprotected_objects
          > 0.01 * (gated_unprotected_objects + gated_protected_objects)
          or gated_rule_state{rule="unprotected"} == 2
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Too many objects are unprotected on beam {{ $labels.beam }}.
          runbook: docs/monitoring.md#gatedunprotectedobjects

      - alert: GatedErrorsBeyondModel
        # On ordinary days the share is up to twice what the protection leaves.
        expr: gated_outside_volume_ratio > 2 * (1 - gated_protection_ratio) + 0.03
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: On beam {{ $labels.beam }}, satellites stray further than the keep-out allows for.
          runbook: docs/monitoring.md#gatederrorsbeyondmodel

      - alert: GatedCommandsLate
        expr: >
          increase(gated_lease_lapses_total[10m]) > 0
          or histogram_quantile(0.99, rate(gated_command_lateness_seconds_bucket[5m])) > 0.05
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: Commands of beam {{ $labels.beam }} are late, or a lease has lapsed.
          runbook: docs/monitoring.md#gatedcommandslate

      - alert: GatedRecordNotWritten
        expr: gated_record_failing == 1 or increase(gated_record_failures_total[10m]) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: Changes of state are not reaching the record.
          runbook: docs/monitoring.md#gatedrecordnotwritten

      - alert: GatedClosedByDoubt
        expr: gated_rule_state{rule=~"clock|catalog_age|unprotected"} == 2
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Beam {{ $labels.beam }} is closed by the rule {{ $labels.rule }}.
          runbook: docs/monitoring.md#gatedclosedbydoubt

      - alert: GatedFilesNotInForce
        expr: gated_rule_state{rule="files"} == 2
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: Beam {{ $labels.beam }} is closed, as its plan has not seen the newest files.
          runbook: docs/monitoring.md#gatedfilesnotinforce

      - alert: GatedReportsInDoubt
        expr: gated_rule_state{rule="reports"} == 2
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: Beam {{ $labels.beam }} is closed by doubt about the Clearinghouse reports.
          runbook: docs/monitoring.md#gatedreportsindoubt

      - alert: GatedReportRefused
        expr: gated_clearinghouse_refused_reports > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: A file in the folder of Clearinghouse reports was refused.
          runbook: docs/monitoring.md#gatedreportrefused

      - alert: GatedControlPathLost
        expr: gated_rule_state{rule="control"} == 2
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: Beam {{ $labels.beam }} is closed, as a hold might not get through.
          runbook: docs/monitoring.md#gatedcontrolpathlost

      - alert: GatedControlPathUnproved
        # Without the broker the rule warns too, and that has its own alert.
        expr: >
          gated_rule_state{rule="control"} == 1
          unless ignoring (rule) gated_rule_state{rule="broker"} == 2
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: It is not proved that a hold gets through to beam {{ $labels.beam }}.
          runbook: docs/monitoring.md#gatedcontrolpathunproved

      - alert: GatedOrdersNotSaved
        expr: max without (beam, rule) (gated_rule_state{rule="orders"}) == 2
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: Orders cannot be saved, so every beam is held.
          runbook: docs/monitoring.md#gatedordersnotsaved

      - alert: GatedShutterStuckOpen
        # A slow shutter closes the rule for less than a scrape, but its hold stays. No wait: light
        # may be leaving.
        expr: >
          gated_held_for_shutter == 1
          or max without (rule) (gated_rule_state{rule="shutter"}) == 2
        labels: {severity: critical}
        annotations:
          summary: The shutter of beam {{ $labels.beam }} was open when it should have been shut.
          runbook: docs/monitoring.md#gatedshutterstuckopen

      - alert: GatedShutterFailing
        expr: gated_rule_state{rule="shutter"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The shutter of beam {{ $labels.beam }} has a fault, or its driver is silent.
          runbook: docs/monitoring.md#gatedshutterfailing

      - alert: GatedUt1TableExpired
        # The rule is silent while there is no plan, as in each slew.
        expr: max without (beam, rule) (max_over_time(gated_rule_state{rule="ut1"}[15m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The table of UT1 has run out, so the screened beam is wider.
          runbook: docs/monitoring.md#gatedut1tableexpired

      - alert: GatedAircraftReceiverDeaf
        expr: gated_aircraft_receivers_hearing < gated_aircraft_receivers
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: An aircraft receiver is dead, frozen or deaf.
          runbook: docs/monitoring.md#gatedaircraftreceiverdeaf

      - alert: GatedClosedForAircraft
        expr: gated_rule_state{rule="aircraft"} == 2
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Beam {{ $labels.beam }} has been closed for aircraft for longer than a pass.
          runbook: docs/monitoring.md#gatedclosedforaircraft
