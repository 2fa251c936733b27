<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-curvewise-study">
    <comment>Curvewise study</comment>
    <sub-class-of type="application/zip"/>
    <icon name="curvewise"/>
    <glob pattern="*.curvewise"/>
  </mime-type>
</mime-info>
