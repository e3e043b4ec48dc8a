<?xml version="1.0" encoding="utf-8"?>
<!-- Written by Yawline 1aec2477a83a166c, junit format 1 -->
<testsuites tests="1" failures="0" errors="0" skipped="0">
  <testsuite name="iso3888_2.lqr_moment" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="iso3888_2.lqr_moment" name="highest clean speed">
      <system-out>clean up to 60.5 km/h</system-out>
    </testcase>
    <system-out>The speed is that of this car with Yawline's driver: compare it, and do not quote it.</system-out>
  </testsuite>
</testsuites>
