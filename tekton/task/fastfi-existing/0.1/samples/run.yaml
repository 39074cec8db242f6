apiVersion: tekton.dev/v1
kind: TaskRun
metadata:
  generateName: fastfi-existing-
spec:
  taskRef: {name: fastfi-existing}
  serviceAccountName: fastfi
  podTemplate:
    securityContext: {fsGroup: 65532}
  workspaces:
    - name: source
      configMap: {name: fastfi-source}
    # One claim for both: by default Tekton refuses a Task that is bound to two.
    - name: output
      persistentVolumeClaim: {claimName: fastfi}
      subPath: runs/$(context.taskRun.name)
    - name: history
      persistentVolumeClaim: {claimName: fastfi}
      subPath: history
