<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
 <testsuite name="fastfi" tests="3" failures="1" errors="0">
  <testcase name="home" classname="fastfi">
   <failure message="3 faults">new b2: front crashes when catalogue GET /items is down (HTTP 503)&#xA;new c3: home stays broken for 60 s afterwards when ads GET /items is down (the request itself survived)&#xA;new a1: catalogue GET /items is down (HTTP 503)</failure>
   <system-out>baseline d4: home stays broken for at least 65 s afterwards when stock GET /items is down (HTTP 500)&#xA;known e5: front crashes when ratings GET /items is down (the request itself survived)&#xA;new f6: front crashes when mail GET /items is down (the request itself survived)</system-out>
  </testcase>
  <testcase name="cart" classname="fastfi"></testcase>
  <testcase name="about" classname="fastfi"></testcase>
 </testsuite>
</testsuites>
