.PHONY: demo test test-ros lint bench install

demo: ## Run both nodes with Go alone; JOINT=stiff|soft|geared|arm|position
	@scripts/need go
	go run ./cmd/ecc demo $(JOINT)

test: ## Every suite that needs no ROS 2
	@scripts/test

test-ros: ## The colcon build, in a sourced ROS 2
	@scripts/need go
	@test/ros/run

lint: ## The Go, C++ and shell linters, on all that needs no ROS 2
	@scripts/lint

bench: ## Speed, memory and accuracy, beside peers
	@scripts/need go dds kdl mujoco outside
	@bench/run $(PARTS)

install: ## Put ecc in Go's bin folder
	@scripts/need go
	go install ./cmd/ecc
