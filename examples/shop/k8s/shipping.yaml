apiVersion: v1
kind: Service
metadata:
  name: shipping
spec:
  selector: {app: shipping}
  ports:
    - {name: grpc, port: 50051, targetPort: 8080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: shipping
spec:
  replicas: 1
  selector:
    matchLabels: {app: shipping}
  template:
    metadata:
      labels: {app: shipping}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: shipping
          image: shop:dev
          imagePullPolicy: IfNotPresent
          command: [/shop]
          args: [shipping]
          ports:
            - {name: grpc, containerPort: 8080}
          readinessProbe:
            tcpSocket: {port: 8080}
            periodSeconds: 1
          resources:
            requests: {cpu: 5m, memory: 16Mi}
