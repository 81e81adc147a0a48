<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-phasefit">
    <comment>Phasefit project</comment>
    <sub-class-of type="application/json"/>
    <icon name="phasefit"/>
    <glob pattern="*.phasefit"/>
  </mime-type>
  <mime-type type="text/x-phasefit-model">
    <comment>Phasefit model</comment>
    <sub-class-of type="text/plain"/>
    <!-- Other programs use this extension too, and win where they are installed. -->
    <glob pattern="*.model" weight="40"/>
  </mime-type>
</mime-info>
