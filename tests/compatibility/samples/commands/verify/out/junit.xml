<?xml version="1.0" encoding="utf-8"?>
<!-- Written by Yawline bf12a90b916b5c48, junit format 1 -->
<testsuites tests="6" failures="6" errors="0" skipped="0">
  <testsuite name="fmvss126.lqr_moment" tests="6" failures="6" errors="0" skipped="0">
    <testcase classname="fmvss126.lqr_moment" name="left 180 deg">
      <failure message="yaw rate at 1.00 s, yaw rate at 1.75 s" />
      <system-out>x A: 1.5; 1.00 s (%): 62.6; margin: -27.6; 1.75 s (%): 47.9; margin: -27.9; moved (m): 3.48; margin: -; sideslip (deg): 48.5; verdict: FAIL</system-out>
    </testcase>
    <testcase classname="fmvss126.lqr_moment" name="left 240 deg">
      <failure message="yaw rate at 1.00 s, yaw rate at 1.75 s" />
      <system-out>x A: 2.0; 1.00 s (%): 56.1; margin: -21.1; 1.75 s (%): 42.8; margin: -22.8; moved (m): 3.41; margin: -; sideslip (deg): 36.5; verdict: FAIL</system-out>
    </testcase>
    <testcase classname="fmvss126.lqr_moment" name="left 300 deg">
      <failure message="yaw rate at 1.00 s, yaw rate at 1.75 s" />
      <system-out>x A: 2.5; 1.00 s (%): 49.2; margin: -14.2; 1.75 s (%): 38.2; margin: -18.2; moved (m): 3.33; margin: -; sideslip (deg): 23.5; verdict: FAIL</system-out>
    </testcase>
    <testcase classname="fmvss126.lqr_moment" name="right 180 deg">
      <failure message="yaw rate at 1.00 s, yaw rate at 1.75 s" />
      <system-out>x A: 1.5; 1.00 s (%): 62.6; margin: -27.6; 1.75 s (%): 47.9; margin: -27.9; moved (m): 3.48; margin: -; sideslip (deg): 48.5; verdict: FAIL</system-out>
    </testcase>
    <testcase classname="fmvss126.lqr_moment" name="right 240 deg">
      <failure message="yaw rate at 1.00 s, yaw rate at 1.75 s" />
      <system-out>x A: 2.0; 1.00 s (%): 56.1; margin: -21.1; 1.75 s (%): 42.8; margin: -22.8; moved (m): 3.41; margin: -; sideslip (deg): 36.5; verdict: FAIL</system-out>
    </testcase>
    <testcase classname="fmvss126.lqr_moment" name="right 300 deg">
      <failure message="yaw rate at 1.00 s, yaw rate at 1.75 s" />
      <system-out>x A: 2.5; 1.00 s (%): 49.2; margin: -14.2; 1.75 s (%): 38.2; margin: -18.2; moved (m): 3.33; margin: -; sideslip (deg): 23.5; verdict: FAIL</system-out>
    </testcase>
    <system-out>A simulation is not a certification: only a test of the real vehicle shows compliance.</system-out>
  </testsuite>
</testsuites>
