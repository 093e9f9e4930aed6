# For the Prometheus Operator. A run has one endpoint, which is on the head.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: cogrt
spec:
  selector:
    matchLabels: { app.kubernetes.io/part-of: cogrt }
  podMetricsEndpoints:
    - { port: cogrt-metrics, interval: 5s }
