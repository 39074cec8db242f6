apiVersion: v1
kind: Service
metadata:
  name: email
spec:
  selector: {app: email}
  ports:
    - {name: http, port: 80, targetPort: 8080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: email
spec:
  replicas: 1
  selector:
    matchLabels: {app: email}
  template:
    metadata:
      labels: {app: email}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: email
          image: shop:dev
          imagePullPolicy: IfNotPresent
          command: [/shop]
          args: [email]
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            tcpSocket: {port: 8080}
            periodSeconds: 1
          resources:
            requests: {cpu: 5m, memory: 16Mi}
