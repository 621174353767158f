<?xml version="1.0"?>
<!DOCTYPE suppressions PUBLIC "-//Checkstyle//DTD SuppressionFilter Configuration 1.2//EN"
    "https://checkstyle.org/dtds/suppressions_1_2.dtd">
<suppressions>
  <!-- Each public method there has a @Description, which Javadoc would only repeat. -->
  <suppress files="(Functions|Procedures)\.java" checks="MissingJavadocMethod"/>
</suppressions>
