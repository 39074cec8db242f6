apiVersion: v1
kind: Service
metadata:
  name: recommendation
spec:
  selector: {app: recommendation}
  ports:
    - {name: grpc, port: 50051, targetPort: 8080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: recommendation
spec:
  replicas: 1
  selector:
    matchLabels: {app: recommendation}
  template:
    metadata:
      labels: {app: recommendation}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: recommendation
          image: shop:dev
          imagePullPolicy: IfNotPresent
          command: [/shop]
          args: [recommendation]
          ports:
            - {name: grpc, containerPort: 8080}
          readinessProbe:
            tcpSocket: {port: 8080}
            periodSeconds: 1
          resources:
            requests: {cpu: 5m, memory: 16Mi}
