<?xml version="1.0" encoding="utf-8"?>
<!-- Written by Yawline 32790eab316b924f, junit format 1 -->
<testsuites tests="1" failures="0" errors="0" skipped="0">
  <testsuite name="sweep.lqr_moment" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="sweep.lqr_moment" name="pass rate">
      <system-out>100.00 % of the runs pass, and 50 % must</system-out>
    </testcase>
    <system-out>2 of 2 runs pass: 100.00 % (95 % confidence: 15.81 to 100.00 %).
A grid is no random sample, so that interval is only a guide.
yawline run lqr_moment --vehicle magalhaes --plant constant_speed --maneuver double_lane_change --friction 0.7 --duration 0.1 --seed 1 --speed 120.0  # run 1
yawline run lqr_moment --vehicle magalhaes --plant constant_speed --maneuver double_lane_change --friction 0.5 --duration 0.1 --speed 120.0  # run 0</system-out>
  </testsuite>
</testsuites>
