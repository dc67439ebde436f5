# A whole config for a Prometheus that watches gated. To add gated to one that you have, copy the
# entries under rule_files and scrape_configs. The alerts and the dashboard expect the job "gated".

global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - gated.rules.yml

scrape_configs:
  - job_name: gated
    scrape_interval: 5s
    static_configs:
      - targets: ["127.0.0.1:9464"]

# Without an Alertmanager, alerts show in Prometheus and on the dashboard, and notify nobody.
# alerting:
#   alertmanagers:
#     - static_configs:
#         - targets: ["127.0.0.1:9093"]
