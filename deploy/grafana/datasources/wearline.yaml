# The dashboards find the database by this uid. The role can read the schema `display`, and no more.
apiVersion: 1
datasources:
  - name: Wearline
    uid: wearline
    type: grafana-postgresql-datasource
    access: proxy
    url: database:5432
    user: wearline_reader
    isDefault: true
    jsonData:
      # Since Grafana 12.2, panels fail if this stands beside `url` instead.
      database: wearline
      # The connection stays inside Compose's network.
      sslmode: disable
      postgresVersion: 1500
      timescaledb: true
      timeInterval: 1s
      # Grafana's default of 100 would take every connection that the database has.
      maxOpenConns: 10
      maxIdleConns: 4
      maxIdleConnsAuto: false
    secureJsonData:
      password: $__file{/run/secrets/reader_password}
