apiVersion: 1
providers:
  - name: cogrt
    type: file
    options: { path: /etc/dashboards }
