apiVersion: 1
providers:
  - name: Wearline
    type: file
    folder: Wearline
    # An upgrade would overwrite edits. Save a copy instead.
    allowUiUpdates: false
    options:
      path: /etc/grafana/dashboards
