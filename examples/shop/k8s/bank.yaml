apiVersion: v1
kind: Service
metadata:
  name: bank
spec:
  selector: {app: bank}
  ports:
    - {name: http, port: 80, targetPort: 8080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: bank
spec:
  replicas: 1
  selector:
    matchLabels: {app: bank}
  template:
    metadata:
      labels: {app: bank}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: bank
          image: shop:dev
          imagePullPolicy: IfNotPresent
          command: [/shop]
          args: [bank]
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            tcpSocket: {port: 8080}
            periodSeconds: 1
          resources:
            requests: {cpu: 5m, memory: 16Mi}
