package rclgo

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/ecc-control/ecc/ros/internal/distro"
)

//go:embed fastdds.xml
var udpProfile []byte

// fastDDSChoices are the variables by which users choose Fast DDS's transports or discovery themselves.
var fastDDSChoices = []string{
	"FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_BUILTIN_TRANSPORTS", "FASTDDS_ENVIRONMENT_FILE",
	"ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE",
}

// usersChoice names what configures Fast DDS already, if anything does.
func usersChoice() string {
	for _, name := range fastDDSChoices {
		if os.Getenv(name) != "" {
			return name
		}
	}
	for _, file := range []string{"DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml"} {
		if _, err := os.Stat(file); err == nil && os.Getenv("SKIP_DEFAULT_XML_FILE") != "1" {
			return file
		}
	}
	return ""
}

// offerUDPProfile puts fastdds.xml where Fast DDS looks when the process's first node is made.
// Call withdraw after that. An error means that the node may listen on shared memory.
func offerUDPProfile(middleware string, d distro.Distro) (withdraw func(), err error) {
	withdraw = func() {}
	if !strings.HasPrefix(middleware, "rmw_fastrtps") {
		return withdraw, nil
	}
	if choice := usersChoice(); choice != "" {
		return withdraw, fmt.Errorf("%s configures Fast DDS", choice)
	}
	variable := "FASTRTPS_DEFAULT_PROFILES_FILE"
	if d >= distro.Kilted {
		variable = "FASTDDS_DEFAULT_PROFILES_FILE"
	}
	file, err := os.CreateTemp("", "ecc-fastdds-*.xml")
	if err != nil {
		return withdraw, err
	}
	withdraw = func() { _, _ = os.Unsetenv(variable), os.Remove(file.Name()) } // neither does harm if it stays
	_, err = file.Write(udpProfile)
	if err = errors.Join(err, file.Close()); err != nil {
		return withdraw, err
	}
	return withdraw, os.Setenv(variable, file.Name())
}
