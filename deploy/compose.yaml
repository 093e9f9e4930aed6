# docker compose -f deploy/compose.yaml up --build, then open http://127.0.0.1:3000
name: cogrt

x-ray-node: &ray-node
  profiles: [ray]
  build: { context: .., target: ray }
  init: true
  shm_size: 1gb  # Ray's object store must fit. Left alone, it would take its size from the host's memory.
  environment:
    RAY_AUTH_MODE: token
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:-}
  healthcheck:
    test: [CMD, test, -S, /tmp/ray/session_latest/sockets/raylet]
    interval: 2s
    retries: 60

services:
  cogrt:
    build: { context: .., target: cogrt }
    command: >
      run examples/warehouse.abs -D days=1000000 --bounds examples/warehouse.toml
      --metrics-port 9464 --metrics-host 0.0.0.0 --metrics-linger 600
    ports: ["127.0.0.1:9464:9464"]

  autoscaling:
    build: { context: .., target: cogrt }
    command: >
      run examples/autoscaling.abs -D days=100000 --metrics-port 9464 --metrics-host 0.0.0.0 --metrics-objects 100
      --port 8080 --host 0.0.0.0
    ports: ["127.0.0.1:8080:8080"]

  prometheus:
    image: prom/prometheus:v3.5.0
    volumes: ["./prometheus:/etc/prometheus:ro"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:11.6.0
    environment:
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/dashboards/cogrt.json
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]

  # With `--profile ray` and RAY_AUTH_TOKEN set, the same model also runs on a cluster of three nodes.
  ray-head:
    <<: *ray-node
    command: >
      ray start --block --head --port=6379 --num-cpus=1 --object-store-memory=200000000
      --include-dashboard=false --disable-usage-stats

  ray-worker:
    <<: *ray-node
    command: >
      ray start --block --address=ray-head:6379 --num-cpus=1 --object-store-memory=200000000 --disable-usage-stats
    deploy: { replicas: 2 }
    depends_on:
      ray-head: { condition: service_healthy }

  # The launcher must be on a node, so its container joins as one with no CPUs.
  cogrt-on-ray:
    <<: *ray-node
    command:
      - sh
      - -c
      - >
        ray start --address=ray-head:6379 --num-cpus=0 --object-store-memory=200000000 --disable-usage-stats &&
        exec cogrt run examples/warehouse.abs --placement pool -D days=1000000 --bounds examples/warehouse.toml
        --ray ray-head:6379 --metrics-port 9464 --metrics-host 0.0.0.0 --metrics-linger 600
    depends_on:
      ray-worker: { condition: service_healthy }
