# Install as /etc/grafana/provisioning/datasources/gated.yml.
apiVersion: 1

datasources:
  - name: Prometheus for gated
    uid: gated-prometheus
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9090
    jsonData:
      # The scrape interval. Grafana sizes the windows of its rates by it.
      timeInterval: 5s
