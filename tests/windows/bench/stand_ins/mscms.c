/* Qt asks for each screen's colour profile, and Wine 8 aborts in WcsCreateIccProfile.
   With this library no profile can be opened, and Qt takes the screen to be sRGB. */

#define NOTHING(name) __declspec(dllexport) void *name(void) { return 0; }

NOTHING(CloseColorProfile)
NOTHING(GetColorProfileFromHandle)
NOTHING(OpenColorProfileW)
NOTHING(WcsCreateIccProfile)
