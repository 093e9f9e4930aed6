# Build the image with `docker build --target ray --tag cogrt-ray:0.1.0 .`, and make it known to the cluster.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: cogrt-warehouse
spec:
  entrypoint: >-
    cogrt run examples/warehouse.abs --placement pool -D days=100000 --bounds examples/warehouse.toml
    --ray auto --port-range 7000-7099 --metrics-port 9464 --metrics-host 0.0.0.0 --metrics-linger 30
    --checkpoint /checkpoints/warehouse --resume
  backoffLimit: 3  # If the head is lost, a new cluster goes on from the checkpoint.
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions: { mode: token }  # KubeRay 1.5.1 or later
    headGroupSpec:
      # The head runs the launcher, and no COGs.
      rayStartParams: { num-cpus: "0" }
      template:
        metadata:
          labels: { app.kubernetes.io/part-of: cogrt }
        spec:
          securityContext: { runAsNonRoot: true, fsGroup: 10001 }
          volumes:
            - { name: checkpoints, persistentVolumeClaim: { claimName: cogrt-checkpoints } }
          containers:
            - name: head
              image: cogrt-ray:0.1.0
              volumeMounts:
                - { name: checkpoints, mountPath: /checkpoints }
              ports:
                - { name: gcs-server, containerPort: 6379 }
                - { name: dashboard, containerPort: 8265 }
                - { name: cogrt-metrics, containerPort: 9464 }
              resources:
                limits: { cpu: "1", memory: 4Gi }
    workerGroupSpecs:
      - groupName: cogs
        replicas: 3
        minReplicas: 3
        maxReplicas: 3
        rayStartParams: {}
        template:
          spec:
            securityContext: { runAsNonRoot: true }
            containers:
              - name: worker
                image: cogrt-ray:0.1.0
                resources:
                  limits: { cpu: "2", memory: 2Gi }
