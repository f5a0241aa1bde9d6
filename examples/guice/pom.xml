<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.escapement</groupId>
    <artifactId>escapement-examples</artifactId>
    <version>0.3.0</version>
  </parent>

  <artifactId>escapement-example-guice</artifactId>
  <name>Example: Guice, as two nodes</name>

  <properties>
    <example.main>dev.escapement.examples.guice.TwoNodes</example.main>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.escapement</groupId>
      <artifactId>escapement-annotations</artifactId>
    </dependency>
    <dependency>
      <groupId>com.google.inject</groupId>
      <artifactId>guice</artifactId>
      <version>${guice.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.escapement</groupId>
      <artifactId>escapement-redis-l2</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.escapement</groupId>
      <artifactId>escapement-test-support</artifactId>
    </dependency>
  </dependencies>
</project>
