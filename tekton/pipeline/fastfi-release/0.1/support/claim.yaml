# Holds the promoted histories and each run's report. Runs on several nodes at once need ReadWriteMany.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: fastfi
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
