apiVersion: v1
kind: Service
metadata:
  name: cart
spec:
  selector: {app: cart}
  ports:
    - {name: grpc, port: 50051, targetPort: 8080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cart
spec:
  replicas: 1
  selector:
    matchLabels: {app: cart}
  template:
    metadata:
      labels: {app: cart}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: cart
          image: shop:dev
          imagePullPolicy: IfNotPresent
          command: [/shop]
          args: [cart]
          ports:
            - {name: grpc, containerPort: 8080}
          readinessProbe:
            tcpSocket: {port: 8080}
            periodSeconds: 1
          resources:
            requests: {cpu: 5m, memory: 16Mi}
