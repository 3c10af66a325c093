// Exits with 0 if urdfdom loads the URDF file that it is given.
#include <urdf_parser/urdf_parser.h>

int main(int argc, char** argv) { return argc == 2 && urdf::parseURDFFile(argv[1]) ? 0 : 1; }
