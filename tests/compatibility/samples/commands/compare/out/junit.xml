<?xml version="1.0" encoding="utf-8"?>
<!-- Written by Yawline 370ea647c3cac7f2, junit format 1 -->
<testsuites tests="3" failures="1" errors="0" skipped="1">
  <testsuite name="gates" tests="3" failures="1" errors="0" skipped="1">
    <testcase classname="gates" name="host: does no harm">
      <skipped message="the driver does not manage alone" />
      <system-out>the driver does not manage alone</system-out>
    </testcase>
    <testcase classname="gates" name="host: saves the run">
      <failure message="the run that the driver loses is lost with control too" />
      <system-out>the run that the driver loses is lost with control too</system-out>
    </testcase>
    <testcase classname="gates" name="model: resembles host">
      <system-out>peak sideslip within 0.5 deg</system-out>
    </testcase>
    <system-out />
  </testsuite>
</testsuites>
