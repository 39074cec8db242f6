apiVersion: v1
kind: Service
metadata:
  name: ratings
spec:
  selector: {app: ratings}
  ports:
    - {name: http, port: 80, targetPort: 8080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ratings
spec:
  replicas: 1
  selector:
    matchLabels: {app: ratings}
  template:
    metadata:
      labels: {app: ratings}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: ratings
          image: shop:dev
          imagePullPolicy: IfNotPresent
          command: [/shop]
          args: [ratings]
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            tcpSocket: {port: 8080}
            periodSeconds: 1
          resources:
            requests: {cpu: 5m, memory: 16Mi}
