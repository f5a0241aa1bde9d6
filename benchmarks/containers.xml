<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.escapement</groupId>
    <artifactId>escapement-parent</artifactId>
    <version>0.3.0</version>
  </parent>

  <!-- The two generations of containers that the benchmark "annotations" compares. -->
  <artifactId>escapement-benchmark-containers</artifactId>
  <packaging>pom</packaging>

  <profiles>
    <profile>
      <id>jakarta</id>
      <dependencies>
        <dependency>
          <groupId>com.google.inject</groupId>
          <artifactId>guice</artifactId>
          <version>${guice.version}</version>
        </dependency>
        <dependency>
          <groupId>org.jboss.weld.se</groupId>
          <artifactId>weld-se-core</artifactId>
          <version>${weld.version}</version>
        </dependency>
      </dependencies>
    </profile>
    <profile>
      <id>javax</id>
      <dependencies>
        <dependency>
          <groupId>com.google.inject</groupId>
          <artifactId>guice</artifactId>
          <version>6.0.0</version>
        </dependency>
        <dependency>
          <groupId>org.jboss.weld.se</groupId>
          <artifactId>weld-se-core</artifactId>
          <version>3.1.9.Final</version>
        </dependency>
        <dependency>
          <groupId>org.jsr107.ri</groupId>
          <artifactId>cache-annotations-ri-guice</artifactId>
          <version>1.1.1</version>
        </dependency>
        <dependency>
          <groupId>org.jsr107.ri</groupId>
          <artifactId>cache-annotations-ri-cdi</artifactId>
          <version>1.1.1</version>
        </dependency>
      </dependencies>
    </profile>
  </profiles>
</project>
