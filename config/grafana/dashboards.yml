# Install as /etc/grafana/provisioning/dashboards/gated.yml, and gated.json in the folder below.
apiVersion: 1

providers:
  - name: gated
    type: file
    options:
      path: /var/lib/grafana/dashboards/gated
