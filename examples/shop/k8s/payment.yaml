apiVersion: v1
kind: Service
metadata:
  name: payment
spec:
  selector: {app: payment}
  ports:
    - {name: grpc, port: 50051, targetPort: 8080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: payment
spec:
  replicas: 1
  selector:
    matchLabels: {app: payment}
  template:
    metadata:
      labels: {app: payment}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: payment
          image: shop:dev
          imagePullPolicy: IfNotPresent
          command: [/shop]
          args: [payment]
          ports:
            - {name: grpc, containerPort: 8080}
          readinessProbe:
            tcpSocket: {port: 8080}
            periodSeconds: 1
          resources:
            requests: {cpu: 5m, memory: 16Mi}
