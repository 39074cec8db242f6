apiVersion: v1
kind: Service
metadata:
  name: currency
spec:
  selector: {app: currency}
  ports:
    - {name: grpc, port: 50051, targetPort: 8080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: currency
spec:
  replicas: 1
  selector:
    matchLabels: {app: currency}
  template:
    metadata:
      labels: {app: currency}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: currency
          image: shop:dev
          imagePullPolicy: IfNotPresent
          command: [/shop]
          args: [currency]
          ports:
            - {name: grpc, containerPort: 8080}
          readinessProbe:
            tcpSocket: {port: 8080}
            periodSeconds: 1
          resources:
            requests: {cpu: 5m, memory: 16Mi}
